// Checks the arrays of a library and an index, and views them as the C++ code's types. A failed
// check throws std::invalid_argument. The classes keep their arrays alive, but the functions do
// not.
#pragma once

#include <tuple>

#include "bindings/arrays.hpp"
#include "core/model.hpp"
#include "database/database.hpp"
#include "hmmer/filters.hpp"
#include "search/library.hpp"

namespace possum {

constexpr int64_t kLongestSequence = 100000;  // HMMER's limits
constexpr int64_t kLongestModel = 100000;

using Columns = Matrix<float, sizeof(Column) / sizeof(float)>;
using ClassScores = Matrix<int8_t, kClasses>;

// Holds the P-value thresholds F1, F2 and F3, and whether the bias filter runs.
using FilterValues = std::tuple<double, double, double, bool>;

// Returns the tuple from Python as FilterOptions.
inline FilterOptions as_filter_options(const FilterValues& values) {
    const auto [msv, viterbi, forward, bias] = values;
    return {msv, viterbi, forward, bias};
}

// Checks the number of columns, and returns them as a Model.
inline Model as_model(const Columns& columns) {
    require(columns.shape(0) > 0 && columns.shape(0) <= kLongestModel, "bad model length");
    return {reinterpret_cast<const Column*>(columns.data()), static_cast<int>(columns.shape(0))};
}

// Holds a Library whose offsets are checked. It is `Records` in Python.
struct LibraryView : Library {
    Vector<uint8_t> record_array;
    Vector<int64_t> start_array;
    Vector<uint32_t> checksum_array;

    LibraryView(Vector<uint8_t> bytes, Vector<int64_t> offsets, Vector<uint32_t> sums)
        : Library{bytes.data(), offsets.data(), sums.data(), sums.size()},
          record_array(bytes),
          start_array(offsets),
          checksum_array(sums) {
        require_offsets(offsets, 0, bytes.size(), 0, INT64_MAX, "bad record offsets");
        require(offsets.size() == families + 1, "the families' arrays differ in length");
    }

    // Checks that the families with these numbers exist, and returns a copy of the numbers.
    std::vector<int64_t> select(const Vector<int64_t>& numbers) const {
        const std::vector<int64_t> chosen(numbers.data(), numbers.data() + numbers.size());
        for (int64_t family : chosen)
            require(static_cast<size_t>(family) < families, "no such family");
        return chosen;
    }

    // Throws unless each pair's family and sequence exist.
    void require_pairs(const Vector<int64_t>& pairs, const Database& database) const {
        for (size_t p = 0; p < pairs.size(); ++p)
            require(static_cast<size_t>(family_of(pairs(p))) < families &&
                        sequence_of(pairs(p)) < database.count,
                    "no such pair");
    }
};

// Holds a Database whose offsets and sizes are checked. It is `Database` in Python.
struct DatabaseView : Database {
    Vector<uint8_t> residue_array, trait_array;
    Vector<int64_t> start_array;

    DatabaseView(Vector<uint8_t> codes, Vector<int64_t> offsets, Vector<uint8_t> all_traits)
        : Database{codes.data(), offsets.data(), static_cast<int64_t>(offsets.size()) - 1,
                   all_traits.data()},
          residue_array(codes),
          trait_array(all_traits),
          start_array(offsets) {
        require_offsets(offsets, 0, codes.size(), 0, kLongestSequence, "bad sequence offsets");
        require(static_cast<int64_t>(all_traits.size()) == count,
                "traits and sequences differ in number");
    }

    // Returns the sequences with these numbers. Throws if one does not exist.
    std::vector<Sequence> select(const Vector<int64_t>& numbers) const {
        std::vector<Sequence> selected;
        selected.reserve(numbers.size());
        for (size_t i = 0; i < numbers.size(); ++i) {
            require(numbers(i) >= 0 && numbers(i) < count, "no such sequence");
            selected.push_back(sequence(numbers(i)));
        }
        return selected;
    }
};

}  // namespace possum
