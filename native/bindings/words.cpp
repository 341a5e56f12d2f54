// Exposes the word index, and the search for seeds in it, to Python.
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/views.hpp"
#include "prefilter/reference.hpp"
#include "prefilter/segments.hpp"
#include "simd/dispatch.hpp"

namespace possum {
namespace {

// Views a writable NumPy array.
template <class T>
using Room = nb::ndarray<T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

// Throws unless `width` is one of the two supported lengths of a word.
void require_width(int width) {
    require(width == kLongWord || width == kShortWord, "no such width of a word");
}

// Builds the word index of the sequences [first, end), and returns its offsets, places and
// neighbours. `allocate(size, dtype)` makes the large arrays in NumPy, which asks the system for
// large pages.
nb::tuple index_words(const DatabaseView& database, int64_t first, int64_t end, int width,
                      nb::callable allocate) {
    require_width(width);
    require_part(database, first, end);
    std::vector<uint32_t> offsets(word_count(width) + 1);
    without_gil([&] { count_words(database, first, end, width, offsets.data()); });
    const size_t count = offsets.back(), bytes = kWordPlanes * count + kTileLanes;
    const nb::object places = allocate(count, "u4"), neighbours = allocate(bytes, "u1");
    const auto scratch = nb::cast<Room<uint64_t>>(allocate(count, "u8"));
    uint32_t* place_room = nb::cast<Room<uint32_t>>(places).data();
    uint8_t* neighbour_room = nb::cast<Room<uint8_t>>(neighbours).data();
    without_gil([&] {
        fill_words(database, first, end, width, offsets.data(), scratch.data(), place_room,
                   neighbour_room);
        std::fill_n(neighbour_room + bytes - kTileLanes, kTileLanes, 0);
    });
    return nb::make_tuple(to_numpy(std::move(offsets)), places, neighbours);
}

using SeedList = std::vector<std::pair<uint32_t, int32_t>>;

// Returns the seeds as pairs of a place and a column.
SeedList as_list(const std::vector<Seed>& seeds) {
    SeedList listed;
    for (Seed seed : seeds) listed.emplace_back(seed.place, seed.column);
    return listed;
}

// Checks the number of columns, and returns the scores as a ClassProfile.
ClassProfile as_profile(const ClassScores& scores) {
    require(scores.shape(0) <= kLongestModel, "bad model length");
    return {scores.data(), static_cast<int>(scores.shape(0))};
}

// Returns the place and the column of each of a profile's seeds. The thresholds are in bits.
SeedList seeds_of(const WordsView& words, const std::string& isa, ClassScores scores, float word,
                  float seed) {
    return as_list(
        words.finder.find(kernels_named(isa), as_profile(scores), as_seed_thresholds(word, seed)));
}

// Returns the WordScore bits of each sequence in the words' part, or minus infinity for a sequence
// without a seed.
Result<float> bits_of(const WordsView& words, const std::string& isa, ClassScores scores,
                      float word, float seed) {
    return to_numpy(without_gil([&] {
        const WordPart& part = words.finder.part();
        const ClassProfile profile = as_profile(scores);
        std::vector<Seed> seeds =
            words.finder.find(kernels_named(isa), profile, as_seed_thresholds(word, seed));
        std::vector<float> all(part.end - part.first, -INFINITY);
        for (WordScore score :
             chain_seeds(profile, words.database, part.first, part.end, std::move(seeds)))
            all[score.sequence - part.first] = score.bits;
        return all;
    }));
}

}  // namespace

void bind_words(nb::module_& module) {
    nb::class_<WordsView>(module, "Words")
        .def(nb::init<const DatabaseView&, int64_t, int64_t, Vector<uint32_t>, Vector<uint32_t>,
                      Vector<uint8_t>>())
        .def("seeds", seeds_of)
        .def("bits", bits_of);
    module.attr("LONG_WORD") = kLongWord;
    module.attr("SHORT_WORD") = kShortWord;
    module.def("index_words", index_words);
    module.def("reference_seeds", [](ClassScores scores, const DatabaseView& database, int width,
                                     float word, float seed) {
        require_width(width);
        std::vector<Sequence> sequences;
        for (int64_t i = 0; i < database.count; ++i) sequences.push_back(database.sequence(i));
        return as_list(
            reference::seeds(as_profile(scores), sequences, width, as_seed_thresholds(word, seed)));
    });
}

}  // namespace possum
