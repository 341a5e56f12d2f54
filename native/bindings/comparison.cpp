// Exposes the comparison of two models, and the search for tandem repeats, to Python.
#include <nanobind/stl/array.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include "bindings/views.hpp"
#include "comparison/pair_hmm.hpp"
#include "comparison/tandem.hpp"
#include "core/subnormals.hpp"

namespace possum {
namespace {

// Checks two models and the range of offsets between their columns, and returns the result of
// `work` on that ModelPair. `work` runs without the GIL.
template <class Work>
auto compare(const Columns& q, const Columns& p, std::pair<int, int> offsets, Work work) {
    require(-kLongestModel <= offsets.first && offsets.first <= offsets.second &&
                offsets.second <= kLongestModel,
            "bad offsets");
    const ModelPair pair{as_model(q), as_model(p), offsets.first, offsets.second};
    return without_gil([&] {
        const WithoutSubnormals flush;
        return work(pair);
    });
}

}  // namespace

void bind_comparison(nb::module_& module) {
    module.attr("HIGHEST_COLUMN_ODDS") = kHighestColumnOdds;
    module.def("partition_bits", [](Columns q, Columns p, std::pair<int, int> offsets) {
        return compare(q, p, offsets, partition_bits);
    });
    module.def("posteriors", [](Columns q, Columns p, std::pair<int, int> offsets) {
        Posteriors result = compare(q, p, offsets, posteriors);
        return nb::make_tuple(to_numpy(std::move(result.probability)), result.forward_bits,
                              result.backward_bits);
    });
    module.attr("LONGEST_SKIP") = kLongestSkip;
    module.def("tandem_posteriors", [](Matrix<double> odds, std::array<double, 6> steps) {
        require(
            odds.shape(0) <= kLongestModel && odds.shape(1) >= 2 && odds.shape(1) <= kLongestModel,
            "bad unit length");
        TandemPosteriors result = without_gil([&] {
            const WithoutSubnormals flush;
            return tandem_posteriors(odds.data(), static_cast<int>(odds.shape(0)),
                                     static_cast<int>(odds.shape(1)),
                                     {steps[0], steps[1], steps[2], steps[3], steps[4], steps[5]});
        });
        return nb::make_tuple(to_numpy(std::move(result.probability)), result.bits);
    });
    module.def("most_accurate_alignment", [](Matrix<double> probability, double price) {
        return without_gil([&] {
            return most_accurate_alignment(probability.data(),
                                           static_cast<int>(probability.shape(0)),
                                           static_cast<int>(probability.shape(1)), price);
        });
    });
}

}  // namespace possum
