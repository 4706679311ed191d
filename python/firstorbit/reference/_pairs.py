"""Vectors and matrices of order two."""

from dataclasses import dataclass


@dataclass(slots=True)
class Pair:
    first: float
    second: float

    def __sub__(self, other: "Pair") -> "Pair":
        return Pair(self.first - other.first, self.second - other.second)

    def __rmul__(self, factor: float) -> "Pair":
        return Pair(factor * self.first, factor * self.second)


@dataclass(slots=True)
class Matrix:
    """The rows (a, b) and (c, d)."""

    a: float
    b: float
    c: float
    d: float

    def __add__(self, other: "Matrix") -> "Matrix":
        return Matrix(self.a + other.a, self.b + other.b, self.c + other.c, self.d + other.d)

    def __sub__(self, other: "Matrix") -> "Matrix":
        return Matrix(self.a - other.a, self.b - other.b, self.c - other.c, self.d - other.d)

    def __rmul__(self, factor: float) -> "Matrix":
        return Matrix(factor * self.a, factor * self.b, factor * self.c, factor * self.d)

    def __matmul__(self, other: "Matrix") -> "Matrix":
        return Matrix(
            self.a * other.a + self.b * other.c,
            self.a * other.b + self.b * other.d,
            self.c * other.a + self.d * other.c,
            self.c * other.b + self.d * other.d,
        )

    def times(self, pair: Pair) -> Pair:
        return Pair(self.a * pair.first + self.b * pair.second, self.c * pair.first + self.d * pair.second)

    def inverse(self) -> "Matrix":
        determinant = self.a * self.d - self.b * self.c
        return Matrix(self.d / determinant, -self.b / determinant, -self.c / determinant, self.a / determinant)


IDENTITY = Matrix(1.0, 0.0, 0.0, 1.0)
