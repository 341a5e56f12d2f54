// Exposes to Python the steps that build an index and group proteins.
#include <nanobind/stl/array.h>

#include <algorithm>

#include "bindings/views.hpp"
#include "database/grouping.hpp"
#include "database/similar_proteins.hpp"
#include "database/traits.hpp"

namespace possum {
namespace {

// Checks the offsets, and returns a Database that has only sequences, without traits.
Database as_sequences(const Vector<uint8_t>& residues, const Vector<int64_t>& starts) {
    require_offsets(starts, 0, residues.size(), 0, kLongestSequence, "bad sequence offsets");
    return {residues.data(), starts.data(), static_cast<int64_t>(starts.size()) - 1, {}};
}

// Returns each sequence's traits, as a bit mask.
Result<uint8_t> sequence_traits(Vector<uint8_t> residues, Vector<int64_t> starts) {
    const Database database = as_sequences(residues, starts);
    return to_numpy(without_gil([&] {
        std::vector<uint8_t> traits(database.count);
        for (int64_t i = 0; i < database.count; ++i) traits[i] = traits_of(database.sequence(i));
        return traits;
    }));
}

// Returns the numbers of the non-empty records in the index's order, and where each group of
// identical records starts among those numbers.
nb::tuple grouped(Vector<uint8_t> residues, Vector<int64_t> starts) {
    const Database records = as_sequences(residues, starts);
    Groups groups =
        without_gil([&] { return group_records(records.residues, records.starts, records.count); });
    return nb::make_tuple(to_numpy(std::move(groups.records)), to_numpy(std::move(groups.starts)));
}

// Returns each sequence's representative, as group_similar does. A protein with a trait stays
// apart, since it could share many words with one that is not its relative.
Result<int64_t> similar_groups(Vector<uint8_t> residues, Vector<int64_t> starts, double identity) {
    const Database database = as_sequences(residues, starts);
    return to_numpy(without_gil([&] {
        std::vector<Sequence> sequences;
        std::vector<bool> is_apart;
        for (int64_t s = 0; s < database.count; ++s)
            is_apart.push_back(traits_of(sequences.emplace_back(database.sequence(s))));
        return group_similar(sequences, identity, is_apart).representative;
    }));
}

// Returns each sequence's representative, which matches it from end to end, or else the sequence's
// own number. The sequences must come shortest first.
Result<int64_t> group_nearly_equal(Vector<uint8_t> residues, Vector<int64_t> starts,
                                   double identity) {
    const Database database = as_sequences(residues, starts);
    return to_numpy(without_gil([&] {
        std::vector<Sequence> sequences;
        for (int64_t s = 0; s < database.count; ++s) sequences.push_back(database.sequence(s));
        SimilarGroups found =
            group_similar(sequences, identity, std::vector<bool>(sequences.size()));
        for (int64_t s = 0; s < database.count; ++s)
            if (found.lacks_a_stretch[s]) found.representative[s] = s;
        return found.representative;
    }));
}

// Returns the chosen pieces of `bytes`, end to end. Piece i runs from starts[i] to starts[i + 1].
Result<uint8_t> gathered(Vector<uint8_t> bytes, Vector<int64_t> starts, Vector<int64_t> chosen) {
    return to_numpy(without_gil([&] {
        size_t size = 0;
        for (size_t c = 0; c < chosen.size(); ++c) {
            const auto piece = static_cast<size_t>(chosen(c));
            require(chosen(c) >= 0 && piece + 1 < starts.size() && starts(piece) >= 0 &&
                        starts(piece) <= starts(piece + 1) &&
                        static_cast<size_t>(starts(piece + 1)) <= bytes.size(),
                    "no such piece");
            size += starts(piece + 1) - starts(piece);
        }
        std::vector<uint8_t> joined;
        joined.reserve(size);
        for (size_t c = 0; c < chosen.size(); ++c) {
            __builtin_prefetch(bytes.data() + starts(chosen(std::min(c + 4, chosen.size() - 1))));
            joined.insert(joined.end(), bytes.data() + starts(chosen(c)),
                          bytes.data() + starts(chosen(c) + 1));
        }
        return joined;
    }));
}

// Returns a digest of each header's name, which is the text before its first space.
Result<uint64_t> name_digests(Vector<uint8_t> headers, Vector<int64_t> starts) {
    require_offsets(starts, 0, headers.size(), 1, INT64_MAX, "bad header offsets");
    std::vector<uint64_t> digests;
    for (size_t h = 0; h + 1 < starts.size(); ++h) {
        const uint8_t* name = headers.data() + starts(h);
        digests.push_back(
            digest(name, std::find(name, headers.data() + starts(h + 1), ' ') - name));
    }
    return to_numpy(std::move(digests));
}

}  // namespace

void bind_database(nb::module_& module) {
    std::array<int, kCodes> classes;
    std::copy_n(kClassOfCode, kCodes, classes.begin());
    module.attr("CLASS_OF_CODE") = classes;
    module.attr("UNCLASSED") = int{kUnclassed};
    module.attr("MASKED") = int{kMasked};
    module.attr("MANY_DOMAINS") = int{kManyDomains};
    nb::class_<DatabaseView>(module, "Database")
        .def(nb::init<Vector<uint8_t>, Vector<int64_t>, Vector<uint8_t>>());
    module.def("sequence_traits", sequence_traits);
    module.def("grouped", grouped);
    module.def("group_similar", similar_groups);
    module.def("group_nearly_equal", group_nearly_equal);
    module.def("gathered", gathered);
    module.def("name_digests", name_digests);
}

}  // namespace possum
