// Exposes the filter's later stages, and a library's records, to Python.
#include "search/later_stages.hpp"

#include <nanobind/stl/array.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>

#include "bindings/views.hpp"
#include "core/subnormals.hpp"
#include "simd/dispatch.hpp"

namespace possum {
namespace {

// Runs the later stages on the pairs, each with its bits from the first stage. `thresholds` has the
// fields of Thresholds for each family of the library. Returns the fields of LaterStageResults.
nb::tuple later_stages(const std::string& isa, const LibraryView& library,
                       const DatabaseView& database, Vector<int64_t> pairs, Vector<float> bits,
                       Matrix<float, sizeof(Thresholds) / sizeof(float)> thresholds,
                       FilterValues filters) {
    require(pairs.size() == bits.size() && thresholds.shape(0) == library.families,
            "the arrays differ in length");
    LaterStageResults results = without_gil([&] {
        const WithoutSubnormals flush;
        library.require_pairs(pairs, database);
        std::vector<Candidate> candidates(pairs.size());
        for (size_t p = 0; p < pairs.size(); ++p) candidates[p] = {pairs(p), bits(p)};
        return run_later_stages(kernels_named(isa), library, database, std::move(candidates),
                                reinterpret_cast<const Thresholds*>(thresholds.data()),
                                as_filter_options(filters));
    });
    return nb::make_tuple(to_numpy(std::move(results.pairs)), results.passed, results.seconds,
                          to_numpy(std::move(results.families)),
                          to_numpy(std::move(results.family_seconds)));
}

}  // namespace

void bind_later_stages(nb::module_& module) {
    module.attr("SEQUENCE_BITS") = kSequenceBits;
    nb::class_<LibraryView>(module, "Records")
        .def(nb::init<Vector<uint8_t>, Vector<int64_t>, Vector<uint32_t>>());
    module.def("later_stages", later_stages);
}

}  // namespace possum
