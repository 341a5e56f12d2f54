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

using Opens = Vector<int8_t>;

// Checks and returns each model's Grid. The models' columns lie end to end in `scores`, from the
// offsets `starts`, and their blocks' gap costs lie end to end in `opens`.
inline std::vector<Grid> as_grids(const ClassScores& scores, const Vector<int64_t>& starts,
                                  const Opens& opens) {
    require_offsets(starts, 0, scores.shape(0), 1, kLongestModel, "bad model offsets");
    std::vector<Grid> grids;
    grids.reserve(starts.size());
    size_t blocks = 0;
    for (size_t f = 0; f + 1 < starts.size(); blocks += grids[f++].blocks())
        grids.push_back({scores.data() + starts(f) * kClasses,
                         opens.data() + std::min(blocks, opens.size()),
                         static_cast<int>(starts(f + 1) - starts(f))});
    const auto is_cost = [](int8_t open) { return open >= 0; };
    require(blocks == opens.size() && std::all_of(opens.data(), opens.data() + blocks, is_cost),
            "the gap costs do not fit the blocks");
    return grids;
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

// Checks that both thresholds are between 0 and 100 bits, and returns them in units.
inline SeedThresholds as_seed_thresholds(float word, float seed) {
    require(word > 0 && word < 100 && seed > 0 && seed < 100, "a word's threshold is out of range");
    return seed_thresholds(word, seed);
}

// Holds a Database whose offsets and sizes are checked. It is `Database` in Python.
struct DatabaseView : Database {
    Vector<uint8_t> residue_array, trait_array;
    Vector<int64_t> start_array, tile_start_array;
    Matrix<uint8_t, kTileLanes> tile_array;

    DatabaseView(Vector<uint8_t> codes, Vector<int64_t> offsets, Matrix<uint8_t, kTileLanes> rows,
                 Vector<int64_t> row_offsets, Vector<uint8_t> all_traits)
        : Database{codes.data(), offsets.data(),     static_cast<int64_t>(offsets.size()) - 1,
                   rows.data(),  row_offsets.data(), all_traits.data()},
          residue_array(codes),
          trait_array(all_traits),
          start_array(offsets),
          tile_start_array(row_offsets),
          tile_array(rows) {
        require_offsets(offsets, 0, codes.size(), 0, kLongestSequence, "bad sequence offsets");
        require_offsets(row_offsets, kTileMargin, rows.shape(0), kTileMargin,
                        kLongestSequence + kTileMargin, "bad tile offsets");
        require(static_cast<int64_t>(row_offsets.size()) == tile_count() + 1 &&
                    static_cast<int64_t>(all_traits.size()) == count,
                "tiles and sequences differ in number");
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

// Throws unless [first, end) is a range of sequences whose residues 32-bit places can count.
inline void require_part(const Database& database, int64_t first, int64_t end) {
    require(first >= 0 && first <= end && end <= database.count &&
                database.starts[end] - database.starts[first] < INT32_MAX,
            "a part of the words has no such sequences");
}

// Holds the checked word index of one part of a database, and its SeedFinder. It is `Words` in
// Python.
struct WordsView {
    DatabaseView database;
    Vector<uint32_t> offsets, places;
    Vector<uint8_t> neighbours;
    SeedFinder finder;

    WordsView(const DatabaseView& sequences, int64_t first, int64_t end,
              Vector<uint32_t> word_offsets, Vector<uint32_t> word_places,
              Vector<uint8_t> word_neighbours)
        : database(sequences),
          offsets(word_offsets),
          places(word_places),
          neighbours(word_neighbours),
          finder(checked(first, end)) {}

  private:
    // Checks the arrays, and returns them as a WordPart. The number of offsets gives the words'
    // width.
    WordPart checked(int64_t first, int64_t end) const {
        require_part(database, first, end);
        const uint32_t* at = offsets.data();
        const int width = offsets.size() == word_count(kLongWord) + 1 ? kLongWord : kShortWord;
        const size_t words = word_count(width);
        require(offsets.size() == words + 1 && std::is_sorted(at, at + words + 1) && at[0] == 0 &&
                    at[words] == places.size() &&
                    neighbours.size() == kWordPlanes * places.size() + kTileLanes,
                "the words are out of order");
        return {first, end, width, at, places.data(), neighbours.data()};
    }
};

}  // namespace possum
