"""The marked blocks of docs/performance.md, and the chart that is drawn from one of them."""

import io
import os
import re


def _pattern(name):
    return re.compile(rf"(<!-- begin {re.escape(name)} -->)(.*?)(<!-- end {re.escape(name)} -->)", re.DOTALL)


def block(text, name):
    """The body of a block, or None."""
    found = _pattern(name).search(text)
    return found[2].strip() if found else None


def with_block(text, name, body):
    """The page with a new body in a block. A block that it lacks is added at the end."""
    if block(text, name) is None:
        if f"<!-- begin {name} -->" in text:
            raise ValueError(f"the block {name} has no end: add <!-- end {name} -->")
        text = f"{text.rstrip()}\n\n## {name.capitalize()}\n\n<!-- begin {name} --><!-- end {name} -->\n"
    return _pattern(name).sub(lambda found: f"{found[1]}\n\n{body.strip()}\n\n{found[3]}", text, count=1)


def write(path, text):
    """Replace a file whole or not at all."""
    draft = path.with_name(path.name + ".new")
    draft.write_text(text, "utf-8")
    os.replace(draft, path)


def batch_times(body):
    """Each library's nanoseconds for batches of 1, 10, 100 and so on, from the first table of the lambert block."""
    lines = re.search(r"(?:^\|.*\n?)+", body, re.MULTILINE)[0].splitlines()
    rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in lines[2:])
    return {label: [float(cell.replace(",", "")) for cell in cells if cell != "-"] for label, *cells in rows}


def chart(times):
    """Those times as the text of an SVG file."""
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4.5), layout="constrained")
    ax = figure.subplots()
    ours, peers = iter(["-", "--", ":"]), iter(["#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#666666"])
    for label, values in times.items():
        own = label.startswith("firstorbit")
        style = {"color": "#003f88", "linestyle": next(ours), "linewidth": 2.2} if own else {"color": next(peers)}
        ax.loglog([10**k for k in range(len(values))], values, marker="" if own else ".", label=label, **style)
    ax.set(xlabel="Problems in the batch", ylabel="Nanoseconds for each problem")
    ax.set_title("Lambert's problem on one thread: lower is faster", loc="left")
    ax.yaxis.set_major_locator(matplotlib.ticker.LogLocator(subs=(1, 2, 5)))
    ax.yaxis.set_major_formatter("{x:,.0f}")
    ax.minorticks_off()
    ax.grid(color="0.9")
    ax.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right center", frameon=False)
    text = io.StringIO()
    with matplotlib.rc_context({"svg.hashsalt": "", "svg.fonttype": "none"}):
        figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return text.getvalue()
