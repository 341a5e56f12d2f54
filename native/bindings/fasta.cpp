// Reads plain FASTA faster than Python can. Python's reader gets the rest, and words the errors.
#include <algorithm>
#include <string>
#include <string_view>

#include "bindings/arrays.hpp"

namespace possum {
namespace {

// A table's entries besides the codes, which are under both.
constexpr uint8_t kIgnoredLetter = 0x40, kUnusualLetter = 0x80;

struct Records {
    std::string headers;
    std::vector<uint8_t> codes;
    std::vector<int64_t> header_lengths, lengths;
};

bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

std::string_view after_blanks(std::string_view text) {
    return text.substr(std::min(text.size(), text.find_first_not_of(" \t")));
}

// Adds the name, one space and the description, if the header is plain ASCII.
bool add_header(std::string_view line, Records& records) {
    uint8_t is_unusual = 0;
    for (char c : line) is_unusual |= static_cast<int8_t>(c) < 2;
    line = after_blanks(line);
    if (is_unusual || line.empty() || is_space(line[0])) return false;
    const size_t name = std::find_if(line.begin(), line.end(), is_space) - line.begin();
    const std::string_view description = after_blanks(line.substr(name));
    records.headers.append(line.substr(0, name)).append(1, ' ').append(description);
    records.header_lengths.push_back(static_cast<int64_t>(name + 1 + description.size()));
    records.lengths.push_back(0);
    return true;
}

bool add_records(std::string_view text, const uint8_t* code_of, Records& records) {
    records.codes.resize(text.size());
    uint8_t *end = records.codes.data(), seen = 0;
    while (!text.empty()) {
        const std::string_view line = text.substr(0, text.find('\n'));
        if (text[0] == '>') {
            if (!add_header(line.substr(1), records)) return false;
        } else {
            if (records.lengths.empty()) return false;
            const uint8_t* start = end;
            for (char letter : line) {
                const uint8_t code = *end = code_of[static_cast<uint8_t>(letter)];
                end += code != kIgnoredLetter;
                seen |= code;
            }
            records.lengths.back() += end - start;
        }
        text.remove_prefix(std::min(text.size(), line.size() + 1));
    }
    records.codes.resize(end - records.codes.data());
    return !(seen & kUnusualLetter);
}

nb::object digitize_fasta(nb::bytes text, nb::bytes code_of) {
    require(code_of.size() == 256, "each byte needs a code");
    const std::string_view view(text.c_str(), text.size());
    const auto* table = static_cast<const uint8_t*>(code_of.data());
    Records records;
    if (!without_gil([&] { return add_records(view, table, records); })) return nb::none();
    return nb::make_tuple(nb::bytes(records.headers.data(), records.headers.size()),
                          to_numpy(std::move(records.header_lengths)),
                          nb::bytes(records.codes.data(), records.codes.size()),
                          to_numpy(std::move(records.lengths)));
}

}  // namespace

void bind_fasta(nb::module_& module) {
    module.attr("IGNORED_LETTER") = kIgnoredLetter;
    module.attr("UNUSUAL_LETTER") = kUnusualLetter;
    module.def("digitize_fasta", digitize_fasta);
}

}  // namespace possum
