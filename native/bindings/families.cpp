// Exposes the fast reader of plain HMMs to Python. It gives the same bits as HMMER's reader, which
// gets all other models.
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/arrays.hpp"
#include "families/batch.hpp"

namespace possum {
namespace {

// Returns the array's bytes as a string view.
std::string_view view_of(const Vector<uint8_t>& bytes) {
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

// Reads the plain models in pieces of HMM files. Each piece comes with whether it is binary.
//
// Returns RecordBatch's records, starts, labels, lengths, statistics and cutoffs, and a list with
// each piece's PieceReport as a tuple, in which the declined models are tuples too.
nb::tuple read_plain_hmms(const std::vector<std::pair<Vector<uint8_t>, bool>>& pieces) {
    RecordBatch batch;
    std::vector<PieceReport> reports;
    without_gil([&] {
        size_t room = 0;  // a record is under half the size of hmmbuild's text
        for (const auto& [bytes, is_binary] : pieces) room += bytes.size() / (is_binary ? 1 : 2);
        batch.records.reserve(room);
        for (const auto& [bytes, is_binary] : pieces)
            reports.push_back(is_binary ? batch.add_binary(view_of(bytes))
                                        : batch.add_text(view_of(bytes)));
    });
    nb::list listed;
    for (const PieceReport& report : reports) {
        nb::list declined;
        for (const Declined& part : report.declined)
            declined.append(
                nb::make_tuple(part.start, part.end, part.places_before, part.models_before));
        listed.append(nb::make_tuple(report.places, report.models_after, declined));
    }
    return nb::make_tuple(to_numpy(std::move(batch.records)), to_numpy(std::move(batch.starts)),
                          batch.labels, to_numpy(std::move(batch.lengths)),
                          to_numpy(std::move(batch.statistics)), to_numpy(std::move(batch.cutoffs)),
                          listed);
}

// Returns the total size and the number of the whole binary records that the bytes start with.
std::pair<size_t, size_t> measure_records(const Vector<uint8_t>& bytes) {
    size_t size = 0, count = 0;
    for (; const auto record = first_record(view_of(bytes).substr(size)); ++count)
        size += record->whole.size();
    return {size, count};
}

}  // namespace

void bind_families(nb::module_& module) {
    module.def("read_plain_hmms", read_plain_hmms);
    module.def("measure_records", measure_records);
}

}  // namespace possum
