// Exposes the filter's single stages to Python, and the plain references that tests compare them
// to.
#include <nanobind/stl/array.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <algorithm>

#include "bindings/views.hpp"
#include "core/subnormals.hpp"
#include "prefilter/reference.hpp"
#include "simd/dispatch.hpp"

namespace possum {
namespace {

// Returns the Column structs of a binary record's model, as one flat array of floats.
Result<float> columns_of(Vector<uint8_t> record) {
    return to_numpy(without_gil([&] {
        const WithoutSubnormals flush;
        const Hmm hmm(kScalarKernels, record.data(), record.size());
        const float* first = hmm.columns.data()->bits;
        return std::vector<float>(first, first + hmm.length * (sizeof(Column) / sizeof(float)));
    }));
}

// Returns the bit scores of our own Viterbi for the sequences with these numbers. `is_striped` puts
// the columns across the lanes, in place of the sequences.
Result<float> viterbi_scores(const std::string& isa, Columns columns, const DatabaseView& database,
                             Vector<int64_t> sequences, bool is_striped) {
    return to_numpy(without_gil([&] {
        return ViterbiProfile(as_model(columns))
            .score(kernels_named(isa), database.select(sequences),
                   is_striped ? Lanes::kColumns : Lanes::kSequences);
    }));
}

// Returns the bit scores of our own Forward for the sequences with these numbers. `again` is the
// probability of one more domain.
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

// Checks the residue codes, and returns a view of them.
Sequence as_sequence(const std::vector<uint8_t>& codes) {
    for (uint8_t code : codes) require(code < kCodes, "no such residue");
    return {codes.data(), static_cast<int32_t>(codes.size())};
}

// Adds the functions that tests use: two small kernels, and the plain references.
void bind_references(nb::module_& module) {
    module.def("logarithms", [](const std::string& isa, Vector<float> values, double offset) {
        std::vector<float> results(values.size());
        kernels_named(isa).logarithms(values.data(), values.size(), offset, results.data());
        return to_numpy(std::move(results));
    });
    module.def("rounded", [](const std::string& isa, Vector<float> values, float scale) {
        std::vector<int8_t> bytes(values.size());
        kernels_named(isa).round(values.data(), values.size(), scale, bytes.data());
        return to_numpy(std::move(bytes));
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

void bind_filters(nb::module_& module) {
    module.attr("UNITS_PER_BIT") = kUnitsPerBit;
    module.attr("MAX_CLASS_SCORE") = kMaxClassScore;
    module.attr("LONGEST_SEQUENCE") = kLongestSequence;
    module.attr("BACKGROUND") = kBackground;
    module.def("columns_of", columns_of);
    module.def("viterbi_scores", viterbi_scores);
    module.def("forward_scores", forward_scores);
    bind_references(module);
}

}  // namespace possum
