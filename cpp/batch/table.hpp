// All that passes between the portable extension and the kernels of one instruction set.
// Plain data and function pointers only: with no inline code here, nothing wide can reach the portable side.
#pragma once

#include <cstddef>
#include <cstdint>

namespace firstorbit::batch {

// Problems per block: a multiple of every pack's width, and small enough that a block stays in the first-level cache.
inline constexpr std::size_t block_size = 96;

// A block holds one column of block_size doubles for each number of each field, flags and integers too.
struct Block {
    const double* in;
    double* out;
    std::size_t count;          // the columns are padded to a whole number of packs
    std::size_t variable_rows;  // the length of the axis declared as any_rows
};

enum class Kind : std::uint8_t { real, integer, flag, status };

inline constexpr int any_rows = -1;

// One argument or result. Its trailing shape is (), (rows,) or (rows, columns); a zero means no such axis.
struct Field {
    const char* name;
    Kind kind = Kind::real;
    int rows = 0, columns = 0;
};

// A function applied to each problem of a batch.
struct Kernel {
    const char* name;
    const Field* inputs;
    std::size_t input_count;
    const Field* outputs;
    std::size_t output_count;
    double nanoseconds;  // a rough cost of one problem, which sizes the threads' shares
    void (*run)(const Block&);
};

struct KernelList {
    const Kernel* kernels;
    std::size_t count;
};

struct Table {
    std::size_t lanes;
    const KernelList* topics;
    std::size_t topic_count;
};

}  // namespace firstorbit::batch
