// Reads plain FASTA, and translates DNA in six frames, faster than Python can. Python's reader gets
// anything unusual, and reports the errors.
#include <algorithm>
#include <string>
#include <string_view>

#include "bindings/arrays.hpp"
#include "database/frames.hpp"

namespace possum {
namespace {

// In the table from bytes to codes, these mark a byte to skip and a byte that Python must handle.
// All residue codes are lower than both.
constexpr uint8_t kIgnoredLetter = 0x40, kUnusualLetter = 0x80;

// Holds the headers and the residue codes of FASTA records, each end to end, and their lengths.
struct Records {
    std::string headers;
    std::vector<uint8_t> codes;
    std::vector<int64_t> header_lengths, lengths;
};

// Returns whether the character is ASCII white space.
bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

// Returns the text without its leading spaces and tabs.
std::string_view after_blanks(std::string_view text) {
    return text.substr(std::min(text.size(), text.find_first_not_of(" \t")));
}

// Starts a record whose header is the line's name, one space and its description. Returns false,
// and adds nothing, if the line has no name or is not plain ASCII.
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

// Parses the text into the empty `records`, with `code_of` giving each byte's code. Returns false
// if a header or a letter is unusual, or if the text does not start with a header.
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

// Parses FASTA text, and returns its headers, their lengths, its residue codes and the sequences'
// lengths. Returns None if the text is not plain. `code_of` has a code for each of the 256 bytes.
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

// Removes the first line from the text, and returns that line without its end.
std::string_view take_line(std::string_view& text) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(text.size(), line.size() + 1));
    return line;
}

// Translates sequences of DNA, whose headers and bases come one to a line. `group` consecutive ones
// belong together, as mates do. Returns the frames as digitize_fasta returns records, or else the
// number of the first sequence with a letter that is no nucleotide.
nb::object six_frames(nb::bytes headers, nb::bytes bases, size_t group, nb::bytes residues,
                      size_t shortest, nb::bytes first_mark, nb::bytes later_mark) {
    require(residues.size() == kCodons && shortest && group, "bad settings of a translation");
    const auto view = [](const nb::bytes& text) {
        return std::string_view(text.c_str(), text.size());
    };
    Translator translator(static_cast<const uint8_t*>(residues.data()), shortest);
    translator.first_mark = view(first_mark);
    translator.later_mark = view(later_mark);
    std::string_view labels = view(headers), letters = view(bases);
    size_t number = 0;
    const bool is_dna = without_gil([&] {
        for (; !labels.empty(); ++number) {
            if (number % group == 0) translator.start_group();
            const std::string_view header = take_line(labels);
            const size_t name = std::min(header.size(), header.find(' '));
            if (!translator.add(header.substr(0, name), after_blanks(header.substr(name)),
                                take_line(letters)))
                return false;
        }
        return true;
    });
    if (!is_dna) return nb::int_(number);
    Frames& frames = translator.frames;
    return nb::make_tuple(nb::bytes(frames.headers.data(), frames.headers.size()),
                          to_numpy(std::move(frames.header_lengths)),
                          nb::bytes(frames.codes.data(), frames.codes.size()),
                          to_numpy(std::move(frames.lengths)));
}

}  // namespace

void bind_fasta(nb::module_& module) {
    module.attr("IGNORED_LETTER") = kIgnoredLetter;
    module.attr("UNUSUAL_LETTER") = kUnusualLetter;
    module.attr("STOP_CODON") = kStopCodon;
    module.attr("MAY_BE_STOP") = kMayBeStop;
    module.def("six_frames", six_frames);
    module.def("digitize_fasta", digitize_fasta);
}

}  // namespace possum
