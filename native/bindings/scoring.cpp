// Exposes the native scorer, and the scores of HMMER's filters, to Python.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/views.hpp"
#include "core/subnormals.hpp"
#include "hmmer/statistics.hpp"
#include "search/scoring.hpp"
#include "simd/dispatch.hpp"

namespace possum {
namespace {

// Returns the bytes decoded as Latin-1, which accepts any byte.
nb::object latin1(const std::string& text) {
    return nb::steal(
        PyUnicode_DecodeLatin1(text.data(), static_cast<Py_ssize_t>(text.size()), nullptr));
}

// Returns an alignment's lines as the fields of `Alignment` in possum/scoring/records.py.
nb::tuple as_tuple(const AlignmentText& text) {
    return nb::make_tuple(latin1(text.reference), "", latin1(text.structure), latin1(text.model),
                          latin1(text.agreement), latin1(text.target), latin1(text.posterior));
}

// Returns a copy of the rows' memory, for NumPy to read as a structured array.
template <class Row>
nb::bytes as_bytes(const std::vector<Row>& rows) {
    return nb::bytes(rows.data(), rows.size() * sizeof(Row));
}

// Scores the pairs, as score_families does.
//
// `limits` has each family's lowest score and highest E-value. `manner` has whether to apply the
// null2 correction, the random seed, the Z of the E-values, and the Detail. Returns the hits' rows
// and the domains' rows as bytes, the alignments' texts, the pairs that are left to pyhmmer, and
// each family's seconds.
nb::tuple score(const std::string& isa, const LibraryView& library, const DatabaseView& database,
                Vector<int64_t> pairs, Matrix<double, 2> limits, FilterValues filters,
                std::tuple<bool, uint32_t, double, int> manner) {
    const auto [null2, seed, comparisons, detail] = manner;
    require(detail >= 0 && detail <= static_cast<int>(Detail::kText), "no such detail");
    require(limits.shape(0) == library.families, "the families' arrays differ in length");
    const ScoringOptions options{
        as_filter_options(filters), null2, seed, static_cast<Detail>(detail), {}, 0, comparisons};
    ScoredRows rows = without_gil([&] {
        const WithoutSubnormals flush;
        library.require_pairs(pairs, database);
        return score_families(kernels_named(isa), library, database, pairs.data(), pairs.size(),
                              reinterpret_cast<const Limit*>(limits.data()), options);
    });
    nb::list texts;
    for (const AlignmentText& text : rows.texts) texts.append(as_tuple(text));
    return nb::make_tuple(as_bytes(rows.pairs), as_bytes(rows.domains), texts,
                          to_numpy(std::move(rows.unsettled)),
                          to_numpy(std::move(rows.family_seconds)));
}

// Returns the P-values for their natural logarithms, exactly as HMMER computes them: with the C
// library's exp, whose last bit can differ from NumPy's, and with subnormal results rounded to
// zero.
Result<double> pvalues(Vector<double> logarithms) {
    std::vector<double> values(logarithms.size());
    for (size_t i = 0; i < values.size(); ++i) {
        const double pvalue = std::exp(logarithms(i));
        values[i] = pvalue >= std::numeric_limits<double>::min() ? pvalue : 0;
    }
    return to_numpy(std::move(values));
}

// Returns seven scores in nats for each sequence, for tests: MSV by the kernel and by its
// reference, Viterbi likewise, and the bias filter's exact score, its estimate and the estimate's
// error bound.
Result<float> filter_scores(const std::string& isa, Vector<uint8_t> record,
                            const DatabaseView& database, Vector<int64_t> numbers) {
    const Kernels& kernels = kernels_named(isa);
    const WithoutSubnormals flush;
    const Hmm hmm(kernels, record.data(), record.size());
    const std::vector<Sequence> sequences = database.select(numbers);
    const MsvProfile msv(kernels, hmm);
    const BiasFilter bias(hmm.composition.data(), hmm.length);
    std::vector<uint8_t> segments(sequences.size());
    msv.best_segments(sequences.data(), sequences.size(), segments.data());
    const std::vector<float> viterbi = HmmerViterbi(hmm).nats(kernels, sequences);
    std::vector<float> scores;
    for (size_t s = 0; s < sequences.size(); ++s) {
        const Sequence sequence = sequences[s];
        require(sequence.length > 0, "an empty sequence has no score");
        for (int32_t i = 0; i < sequence.length; ++i)
            require(sequence.residues[i] < kCodes, "no such residue");
        const Baseline estimate = bias.estimate(sequence);
        scores.insert(scores.end(),
                      {msv.nats(sequence, segments[s]), MsvProfile::reference(hmm, sequence),
                       viterbi[s], HmmerViterbi::reference(hmm, sequence), bias.exact(sequence),
                       estimate.nats, estimate.doubt});
    }
    return to_numpy(std::move(scores));
}

}  // namespace

void bind_scoring(nb::module_& module) {
    module.def("score", score);
    module.def("pvalues", pvalues);
    module.def("filter_scores", filter_scores);
}

}  // namespace possum
