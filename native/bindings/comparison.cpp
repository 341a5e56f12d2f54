#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include "bindings/views.hpp"
#include "comparison/pair_hmm.hpp"
#include "core/subnormals.hpp"

namespace possum {
namespace {

template <class Work>
auto compare(const Columns& q, const Columns& p, std::pair<int, int> offsets, Work work) {
    require(-kLongestModel <= offsets.first && offsets.first <= offsets.second &&
                offsets.second <= kLongestModel,
            "bad offsets");
    const ModelPair pair{as_model(q), as_model(p), offsets.first, offsets.second};
    return without_gil([&] {
        FlushSubnormals flush;
        flush.enter();
        auto result = work(pair);
        flush.exit();
        return result;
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
    module.def("most_accurate_alignment", [](Matrix<double> probability, double price) {
        return without_gil([&] {
            return most_accurate_alignment(probability.data(),
                                           static_cast<int>(probability.shape(0)),
                                           static_cast<int>(probability.shape(1)), price);
        });
    });
}

}  // namespace possum
