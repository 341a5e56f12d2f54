// Passes NumPy arrays in and out, and has the checks that make them safe to index.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <stdexcept>
#include <vector>

namespace possum {

namespace nb = nanobind;

// Vector and Matrix are read-only, contiguous arrays from Python, and Result is one for Python.
template <class T>
using Vector = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

template <class T, int Width = -1>
using Matrix = nb::ndarray<const T, nb::shape<-1, Width>, nb::c_contig, nb::device::cpu>;

template <class T>
using Result = nb::ndarray<nb::numpy, T, nb::ndim<1>>;

// Returns a NumPy array that takes over the vector's memory, without a copy.
template <class T>
Result<T> to_numpy(std::vector<T> values) {
    values.reserve(1);  // NumPy needs an address even for an empty array
    auto* owned = new std::vector<T>(std::move(values));
    nb::capsule owner(owned, [](void* p) noexcept { delete static_cast<std::vector<T>*>(p); });
    return Result<T>(owned->data(), {owned->size()}, owner);
}

// Calls `work` with Python's global interpreter lock released, and returns its result.
template <class Work>
auto without_gil(Work work) {
    nb::gil_scoped_release release;
    return work();
}

// Throws std::invalid_argument, which is a ValueError in Python, unless the condition holds.
inline void require(bool condition, const char* problem) {
    if (!condition) throw std::invalid_argument(problem);
}

// Throws `problem`, as `require` does, unless the offsets rise from `first` to `last` in steps of
// `shortest` to `longest`.
inline void require_offsets(const Vector<int64_t>& offsets, int64_t first, size_t last,
                            int64_t shortest, int64_t longest, const char* problem) {
    const int64_t* at = offsets.data();
    const size_t count = offsets.size();
    require(count > 0 && at[0] == first && at[count - 1] == static_cast<int64_t>(last), problem);
    for (size_t i = 1; i < count; ++i)
        require(at[i] >= at[i - 1] + shortest && at[i] - at[i - 1] <= longest, problem);
}

// Each of these adds the functions, classes and constants of the file of its name to the module.
void bind_later_stages(nb::module_& module);
void bind_measures(nb::module_& module);
void bind_filters(nb::module_& module);
void bind_comparison(nb::module_& module);
void bind_database(nb::module_& module);
void bind_fasta(nb::module_& module);
void bind_families(nb::module_& module);
void bind_matching(nb::module_& module);
void bind_rows(nb::module_& module);
void bind_scoring(nb::module_& module);
void bind_texts(nb::module_& module);
void bind_first_stage(nb::module_& module);

}  // namespace possum
