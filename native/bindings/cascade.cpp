#include "cascade/cascade.hpp"

#include <nanobind/stl/array.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <algorithm>

#include "bindings/views.hpp"
#include "cascade/blocks.hpp"
#include "cascade/reference.hpp"
#include "dispatch.hpp"

namespace possum {
namespace {

// Every family of a library, with its chain and thresholds for one cutoff.
struct CascadeView {
    Columns columns;
    ClassScores class_scores;
    Vector<int64_t> column_starts;
    Blocks blocks;
    Vector<int64_t> block_starts;
    Matrix<float, 3> thresholds;
    BiasRules bias_rules;

    CascadeView(Columns all_columns, ClassScores scores, Vector<int64_t> column_offsets,
                Blocks all_blocks, Vector<int64_t> block_offsets, Matrix<float, 3> lowest,
                BiasRules rules)
        : columns(all_columns),
          class_scores(scores),
          column_starts(column_offsets),
          blocks(all_blocks),
          block_starts(block_offsets),
          thresholds(lowest),
          bias_rules(rules) {
        require_offsets(column_starts, 0, columns.shape(0), 1, kLongestModel, "bad model offsets");
        require_offsets(block_starts, 0, blocks.shape(0), 0, kLongestModel, "bad block offsets");
        require(class_scores.shape(0) == columns.shape(0) &&
                    column_starts.size() == thresholds.shape(0) + 1 &&
                    block_starts.size() == column_starts.size() &&
                    bias_rules.shape(0) == thresholds.shape(0),
                "the families' arrays differ in length");
        for (size_t f = 0; f < thresholds.shape(0); ++f) chain(f);
    }

    Model model(size_t f) const {
        return {reinterpret_cast<const Column*>(columns.data()) + column_starts(f),
                static_cast<int>(column_starts(f + 1) - column_starts(f))};
    }
    Chain chain(size_t f) const {
        return as_chain(class_scores.data() + column_starts(f) * kClasses, model(f).length,
                        blocks.data() + block_starts(f) * blocks.shape(1),
                        block_starts(f + 1) - block_starts(f));
    }

    nb::tuple run(const std::string& isa, const DatabaseView& database,
                  const std::vector<size_t>& families, int64_t first_tile, int64_t end_tile) const {
        const Kernels& kernels = kernels_named(isa);
        require(first_tile >= 0 && end_tile <= database.tile_count(), "no such tile");
        std::vector<int64_t> family_of, sequence_of;
        Tally tally;
        without_gil([&] {
            for (size_t f : families) {
                require(f < thresholds.shape(0), "no such family");
                const Thresholds lowest{thresholds(f, 0), thresholds(f, 1), thresholds(f, 2)};
                const BiasRule& rule = reinterpret_cast<const BiasRule*>(bias_rules.data())[f];
                for (int64_t survivor :
                     run_cascade(kernels, model(f), chain(f), lowest, rule, database,
                                 database.exempt.data(), first_tile, end_tile, tally)) {
                    family_of.push_back(static_cast<int64_t>(f));
                    sequence_of.push_back(survivor);
                }
            }
        });
        return nb::make_tuple(to_numpy(std::move(family_of)), to_numpy(std::move(sequence_of)),
                              tally.passed, tally.seconds);
    }
};

// The tiles of these sequences, each followed by its margin.
Result<uint8_t> make_tiles(Vector<uint8_t> residues, Vector<int64_t> starts,
                           Vector<uint8_t> class_of_code) {
    require_offsets(starts, 0, residues.size(), 0, kLongestSequence, "bad sequence offsets");
    require(class_of_code.size() == kCodes, "each code needs a class");
    const Database database{residues.data(), starts.data(), int64_t(starts.size()) - 1, {}, {}};
    return to_numpy(without_gil([&] {
        std::vector<uint8_t> tiles;
        for (int64_t first = 0; first < database.count; first += kTileLanes) {
            std::vector<Sequence> lanes;
            int64_t rows = 0;
            for (int64_t i = first; i < std::min(first + kTileLanes, database.count); ++i) {
                lanes.push_back(database.sequence(i));
                rows = std::max<int64_t>(rows, lanes.back().length + kTileMargin);
            }
            tiles.resize(tiles.size() + rows * kTileLanes);
            interleave(lanes, class_of_code.data(), rows, tiles.data() + tiles.size() - rows * kTileLanes);
        }
        return tiles;
    }));
}

Result<uint8_t> chain_scores(const std::string& isa, ClassScores scores, Blocks blocks,
                             const DatabaseView& database) {
    const Kernels& kernels = kernels_named(isa);
    const Chain chain = as_chain(scores, blocks);
    return to_numpy(without_gil([&] {
        std::vector<uint8_t> best(database.tile_count() * kTileLanes);
        Scratch scratch;
        for (int64_t t = 0; t < database.tile_count(); ++t)
            score_tile(kernels, chain, database.tile(t), scratch, best.data() + t * kTileLanes);
        best.resize(database.count);
        return best;
    }));
}

Result<float> viterbi_scores(const std::string& isa, Columns columns, const DatabaseView& database,
                             Vector<int64_t> sequences) {
    return to_numpy(without_gil([&] {
        return ViterbiProfile(as_model(columns)).score(kernels_named(isa), database.select(sequences));
    }));
}

Result<float> forward_scores(const std::string& isa, Columns columns, const DatabaseView& database,
                             Vector<int64_t> sequences, float again) {
    const Kernels& kernels = kernels_named(isa);
    return to_numpy(without_gil([&] {
        ForwardProfile profile(as_model(columns));
        std::vector<float> bits;
        for (Sequence sequence : database.select(sequences))
            bits.push_back(profile.score(kernels, sequence, again));
        return bits;
    }));
}

Sequence as_sequence(const std::vector<uint8_t>& codes) {
    for (uint8_t code : codes) require(code < kCodes, "no such residue");
    return {codes.data(), static_cast<int32_t>(codes.size())};
}

void bind_references(nb::module_& module) {
    module.def("reference_chain", [](ClassScores scores, Blocks blocks, std::vector<uint8_t> classes) {
        for (uint8_t c : classes) require(c < kClasses || c == kNoClass, "no such class");
        return reference::chain(as_chain(scores, blocks), classes);
    });
    module.def("reference_viterbi", [](Columns columns, std::vector<uint8_t> codes) {
        const ViterbiProfile profile(as_model(columns));
        const int raw = reference::viterbi(profile.columns(), profile.target(as_sequence(codes)));
        return profile.bits(raw, static_cast<int>(codes.size()));
    });
    module.def("reference_forward", [](Columns columns, std::vector<uint8_t> codes) {
        return reference::forward(as_model(columns), as_sequence(codes));
    });
}

}  // namespace

void bind_cascade(nb::module_& module) {
    module.attr("TILE_LANES") = kTileLanes;
    module.attr("TILE_MARGIN") = kTileMargin;
    module.attr("NO_CLASS") = kNoClass;
    module.attr("UNITS_PER_BIT") = kUnitsPerBit;
    module.attr("MAX_CLASS_SCORE") = kMaxClassScore;
    module.attr("LONGEST_SEQUENCE") = kLongestSequence;
    module.attr("BACKGROUND") = kBackground;
    nb::class_<DatabaseView>(module, "Database")
        .def(nb::init<Vector<uint8_t>, Vector<int64_t>, Matrix<uint8_t, kTileLanes>,
                      Vector<int64_t>, Vector<uint8_t>>());
    nb::class_<CascadeView>(module, "Cascade")
        .def(nb::init<Columns, ClassScores, Vector<int64_t>, Blocks, Vector<int64_t>,
                      Matrix<float, 3>, BiasRules>())
        .def("run", &CascadeView::run);
    module.def("make_tiles", make_tiles);
    module.def("chain_scores", chain_scores);
    module.def("viterbi_scores", viterbi_scores);
    module.def("forward_scores", forward_scores);
    module.def("choose_blocks", [](Vector<double> information, Vector<double> ungapped,
                                   double coverage, double max_hole, double block_cost) {
        const size_t length = information.size();
        require(length > 0 && ungapped.size() == length && max_hole >= 0, "bad block rules");
        return without_gil([&] {
            return choose_blocks({information.data(), information.data() + length},
                                 {ungapped.data(), ungapped.data() + length},
                                 {coverage, max_hole, block_cost});
        });
    });
    bind_references(module);
}

}  // namespace possum
