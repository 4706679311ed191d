// Python's numbers and arrays as the operands of a batch: read in place, and broadcast by their strides.
#pragma once

#include <algorithm>
#include <optional>

#include "batch/map.hpp"
#include "bindings/bindings.hpp"

namespace firstorbit::bindings {

using batch::any_rows, batch::Field, batch::Kind, batch::most_axes, batch::most_fields, batch::Operand, batch::Storage;

inline constexpr std::size_t most_variable_rows = 4096;

inline PyTypeObject* ndarray_type = nullptr;

inline std::optional<Storage> storage_of(const py::dtype& type, Kind kind) {
    if (type.byteorder() != '=' && type.byteorder() != '|') return std::nullopt;
    const char letter = type.kind();
    const py::ssize_t size = type.itemsize();
    if (kind == Kind::flag) return letter == 'b' ? std::optional(Storage::byte) : std::nullopt;
    if (letter == 'i' && (size == 8 || size == 4)) return size == 8 ? Storage::i64 : Storage::i32;
    if (letter == 'f' && kind == Kind::real && (size == 8 || size == 4)) return size == 8 ? Storage::f64 : Storage::f32;
    return std::nullopt;
}

// The arguments of one call. Until `finish`, shapes and strides are stored from the last axis of the batch backwards.
class Arguments {
  public:
    // NOLINTNEXTLINE(*-use-equals-default): a defaulted constructor would let the arrays be zeroed on every call
    Arguments() {}

    bool add(PyObject* object, const Field& field, bool per_row) {
        Operand& operand = operands_[count_];
        operand.rows = operand.columns = 1;
        operand.row_stride = operand.column_stride = operand.strides[0] = 0;
        operand.per_row = per_row;
        operand.data = reinterpret_cast<const char*>(numbers_[count_].data());
        operand.storage = Storage::f64;
        ranks_[count_] = 0;
        const bool added = Py_TYPE(object) == ndarray_type ? add_array(py::reinterpret_borrow<py::array>(object), field)
                           : field.rows == 0               ? add_number(object, field.kind, numbers_[count_][0])
                                                           : add_triple(object, field);
        ++count_;
        return added;
    }

    void finish() {
        std::reverse(shape_.begin(), shape_.begin() + rank_);
        for (std::size_t k = 0; k < count_ && rank_ > 0; ++k) {
            if (operands_[k].per_row) continue;
            auto& strides = operands_[k].strides;
            std::fill(strides.begin() + ranks_[k], strides.begin() + rank_, 0);
            std::reverse(strides.begin(), strides.begin() + rank_);
        }
    }

    [[nodiscard]] std::span<const std::size_t> shape() const { return {shape_.data(), rank_}; }
    [[nodiscard]] std::span<const Operand> operands() const { return {operands_.data(), count_}; }
    [[nodiscard]] std::size_t variable_rows() const { return variable_rows_; }

  private:
    static bool add_number(PyObject* object, Kind kind, double& number) {
        if (kind == Kind::flag) {
            number = object == Py_True ? 1 : 0;
            return object == Py_True || object == Py_False;
        }
        if (PyLong_CheckExact(object)) {
            int overflow = 0;
            number = static_cast<double>(PyLong_AsLongLongAndOverflow(object, &overflow));
            return overflow == 0;
        }
        if (kind != Kind::real || !PyFloat_Check(object)) return false;
        number = PyFloat_AS_DOUBLE(object);
        return true;
    }

    // One vector, as a list or a tuple of three numbers.
    bool add_triple(PyObject* object, const Field& field) {
        if (field.rows != 3 || field.columns != 0 || !(PyList_CheckExact(object) || PyTuple_CheckExact(object)) ||
            PySequence_Fast_GET_SIZE(object) != 3)
            return false;
        operands_[count_].rows = 3;
        operands_[count_].row_stride = sizeof(double);
        for (std::size_t k = 0; k < 3; ++k) {
            if (!add_number(PySequence_Fast_ITEMS(object)[k], field.kind, numbers_[count_][k])) return false;
        }
        return true;
    }

    bool add_array(const py::array& array, const Field& field) {
        Operand& operand = operands_[count_];
        const auto storage = storage_of(array.dtype(), field.kind);
        const py::ssize_t leading = array.ndim() - (field.rows != 0 ? 1 : 0) - (field.columns != 0 ? 1 : 0);
        if (!storage || leading < 0 || leading > static_cast<py::ssize_t>(most_axes)) return false;
        operand.data = static_cast<const char*>(array.data());
        operand.storage = *storage;

        const py::ssize_t *lengths = array.shape(), *strides = array.strides();
        if (field.rows != 0) {
            operand.rows = static_cast<std::size_t>(lengths[leading]);
            operand.row_stride = strides[leading];
            if (field.rows == any_rows) variable_rows_ = operand.rows;
            if (field.rows == any_rows ? operand.rows > most_variable_rows : lengths[leading] != field.rows)
                return false;
        }
        if (field.columns != 0) {
            operand.columns = static_cast<std::size_t>(field.columns);
            operand.column_stride = strides[leading + 1];
            if (lengths[leading + 1] != field.columns) return false;
        }

        ranks_[count_] = static_cast<std::size_t>(leading);
        for (std::size_t back = 0; back < ranks_[count_]; ++back) {
            const std::size_t axis = ranks_[count_] - 1 - back;
            const auto length = static_cast<std::size_t>(lengths[axis]);
            operand.strides[back] = length == 1 ? 0 : strides[axis];
            if (operand.per_row) continue;
            if (back == rank_) shape_[rank_++] = 1;
            if (shape_[back] == 1) shape_[back] = length;
            if (length != 1 && length != shape_[back]) return false;
        }
        return true;
    }

    std::array<Operand, most_fields> operands_;
    std::array<std::array<double, 3>, most_fields> numbers_;
    std::array<std::size_t, most_fields> ranks_;
    std::array<std::size_t, most_axes> shape_;
    std::size_t count_ = 0, rank_ = 0, variable_rows_ = 0;
};

}  // namespace firstorbit::bindings
