// Exposes the filter's cascade, and a library's records, to Python.
#include "search/cascade.hpp"

#include <nanobind/stl/array.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>

#include "bindings/views.hpp"
#include "core/subnormals.hpp"
#include "simd/dispatch.hpp"

namespace possum {
namespace {

// Holds the arrays of `Plans` in possum/planning/plans.py.
using PlanArrays = std::tuple<Vector<uint8_t>, Matrix<float, 3>, Matrix<float, 3>, Vector<uint8_t>,
                              Vector<uint8_t>>;

// Holds all families' checked plans and a database, and keeps their arrays alive. It is `Cascade`
// in Python.
class CascadeView {
  public:
    CascadeView(const std::string& isa, ClassScores class_scores, Vector<int64_t> column_starts,
                Opens opens, Vector<float> floors, PlanArrays arrays, const DatabaseView& database,
                FilterValues filters)
        : kernels_(kernels_named(isa)),
          class_scores_(class_scores),
          opens_(opens),
          arrays_(arrays),
          database_(database),
          options_(as_filter_options(filters)) {
        const auto& [routes, thresholds, words, skipping, chained] = arrays_;
        const std::vector<Grid> grids = as_grids(class_scores, column_starts, opens);
        for (size_t size : {column_starts.size() - 1, thresholds.shape(0), words.shape(0),
                            skipping.size(), chained.size(), floors.size()})
            require(size == routes.size(), "the families' arrays differ in length");
        plans_.reserve(routes.size());
        for (size_t f = 0; f < routes.size(); ++f) {
            const ClassProfile profile{grids[f].class_scores, grids[f].length};
            if (routes(f) == kWordRoute) as_seed_thresholds(words(f, 0), words(f, 1));
            plans_.push_back({static_cast<Route>(routes(f)), profile, grids[f], floors(f),
                              thresholds(f, 0), thresholds(f, 1), thresholds(f, 2), words(f, 0),
                              words(f, 1), words(f, 2), skipping(f), chained(f)});
        }
    }

    // Filters the sequences [first, end) with these families, as Cascade::run does. as_tuple
    // describes the result.
    nb::tuple run(const LibraryView& library, Vector<int64_t> families, int64_t first, int64_t end,
                  const WordsView* words, Goal goal) const {
        require(first >= 0 && first <= end && end <= database_.count, "no such sequences");
        require(!words || words->database.residues == database_.residues,
                "the words are of other sequences");
        return as_tuple([&] {
            return cascade_of(library).run(library.select(families), first, end,
                                           words ? &words->finder : nullptr, goal);
        });
    }

    // Filters these pairs from MSV on. as_tuple describes the result.
    nb::tuple run_later_stages(const LibraryView& library, Vector<int64_t> pairs) const {
        library.require_pairs(pairs, database_);
        return as_tuple(
            [&] { return cascade_of(library).run_later_stages(pairs.data(), pairs.size()); });
    }

  private:
    // Returns the cascade for a library, which must have as many families as there are plans.
    Cascade cascade_of(const Library& library) const {
        require(library.families == plans_.size(), "the families' arrays differ in length");
        return {kernels_, library, plans_, database_, options_};
    }

    // Runs `work` without the GIL, and returns its Filtered as a tuple: the pairs, the counts and
    // the seconds by stage, the seconds by family, the pairs past the first stage, and the domains.
    template <class Work>
    static nb::tuple as_tuple(Work work) {
        Filtered filtered = without_gil([&] {
            const WithoutSubnormals flush;
            return work();
        });
        return nb::make_tuple(to_numpy(std::move(filtered.pairs)), filtered.passed,
                              filtered.seconds, to_numpy(std::move(filtered.family_seconds)),
                              to_numpy(std::move(filtered.tried)),
                              to_numpy(std::move(filtered.domains)));
    }

    const Kernels& kernels_;
    ClassScores class_scores_;
    Opens opens_;
    PlanArrays arrays_;
    DatabaseView database_;
    std::vector<Plan> plans_;
    FilterOptions options_;
};

}  // namespace

void bind_cascade(nb::module_& module) {
    module.attr("SEQUENCE_BITS") = kSequenceBits;
    nb::enum_<Goal>(module, "Goal")
        .value("FIRST_STAGE", Goal::kFirstStage)
        .value("PAIRS", Goal::kPairs)
        .value("DOMAINS", Goal::kDomains);
    nb::class_<LibraryView>(module, "Records")
        .def(nb::init<Vector<uint8_t>, Vector<int64_t>, Vector<uint32_t>>());
    nb::class_<CascadeView>(module, "Cascade")
        .def(nb::init<const std::string&, ClassScores, Vector<int64_t>, Opens, Vector<float>,
                      PlanArrays, const DatabaseView&, FilterValues>())
        .def("run", &CascadeView::run, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(),
             nb::arg())
        .def("run_later_stages", &CascadeView::run_later_stages);
}

}  // namespace possum
