// Parses the tagged lines of a text model's header.
#include "families/header.hpp"

#include <limits>

#include "core/hmm_format.hpp"

namespace possum {
namespace {

using namespace hmm_format;

// Collects a header line by line. The methods that read a value return false if it is malformed or
// unusual.
class HeaderReader {
  public:
    explicit HeaderReader(char version) { header_.version = version; }

    // Stores the value of one line. `line` is what follows the tag.
    bool read(std::string_view tag, Line line) {
        if (tag == "NAME") return text(line.word(), header_.name);
        if (tag == "ACC") return note(kAccession) && text(line.word(), header_.accession);
        if (tag == "DESC") return note(kDescription) && description(line.rest());
        if (tag == "LENG") return !header_.length && count(line, kLongest, header_.length);
        if (tag == "MAXL") return header_.version >= 'c' && count(line, kMost, header_.longest_hit);
        if (tag == "ALPH") return is_protein_ = line.word() == "amino";
        if (tag == "RF") return yes_or_no(line, kReference);
        if (tag == "MM") return header_.version == 'f' && yes_or_no(line, kMask);
        if (tag == "CONS") return yes_or_no(line, kConsensus);
        if (tag == "CS") return yes_or_no(line, kStructure);
        if (tag == "MAP") return yes_or_no(line, kMap);
        if (tag == "DATE") return text(line.rest(), header_.date);
        if (tag == "COM") return command(line);
        if (tag == "NSEQ") return count(line, kMost, header_.sequences);
        if (tag == "EFFN") return effective_sequences(line);
        if (tag == "CKSUM") return note(kChecksum) && checksum(line);
        if (tag == "STATS") return note(kStatistics) && statistics(line);
        if (tag == "GA") return note(kGathering) && pair(line, &header_.cutoffs[0]);
        if (tag == "TC") return note(kTrusted) && pair(line, &header_.cutoffs[2]);
        if (tag == "NC") return note(kNoise) && pair(line, &header_.cutoffs[4]);
        // HMMER passes over other tags, such as Pfam's BM and SM.
        return !tag.empty() && tag[0] >= 'A' && tag[0] <= 'Z';
    }

    // Returns the header, or nothing unless it is a protein model's with a name, a length and all
    // three STATS lines.
    std::optional<ModelHeader> finish() const {
        if (!is_protein_ || header_.name.empty() || !header_.length || stages_ != 0b111) return {};
        return header_;
    }

  private:
    static constexpr int32_t kMost = std::numeric_limits<int32_t>::max();

    // Marks an optional part as present. Always returns true, so that it chains with &&.
    bool note(Has flag) { return header_.has |= flag; }

    // Stores a text, which must not be empty or start a comment.
    static bool text(std::string_view given, std::string_view& field) {
        field = given;
        return !given.empty() && given[0] != '#';
    }

    // Reads a whole number from 1 to `highest` into `field`.
    static bool count(Line line, int32_t highest, int32_t& field) {
        int64_t value;
        if (!parse_whole(line.word(), highest, value)) return false;
        field = static_cast<int32_t>(value);
        return field > 0;
    }

    // Reads two decimal numbers into `fields`.
    static bool pair(Line line, float* fields) {
        const std::string_view first = line.word();
        std::string_view second = line.word();
        if (!second.empty() && second.back() == ';') second.remove_suffix(1);  // as in Pfam
        return parse_decimal(first, fields[0]) && parse_decimal(second, fields[1]);
    }

    // Stores the description without its trailing spaces.
    bool description(std::string_view rest) {
        return text(rest.substr(0, rest.find_last_not_of(' ') + 1), header_.description);
    }

    // Reads "yes" or "no", and sets the flag for "yes".
    bool yes_or_no(Line line, Has flag) {
        const std::string_view answer = line.word();
        return answer == "yes" ? note(flag) : answer == "no";
    }

    // Appends a COM line's command, without the number before it.
    bool command(Line line) {
        std::string_view number, words;
        if (!text(line.word(), number) || !text(line.rest(), words)) return false;
        if (!header_.commands.empty()) header_.commands += '\n';
        header_.commands += words;
        return true;
    }

    // Reads the effective number of sequences, which must be positive.
    bool effective_sequences(Line line) {
        return parse_decimal(line.word(), header_.effective_sequences) &&
               header_.effective_sequences > 0;
    }

    // Reads the training alignment's 32-bit checksum.
    bool checksum(Line line) {
        int64_t value;
        if (!parse_whole(line.word(), std::numeric_limits<uint32_t>::max(), value)) return false;
        header_.checksum = static_cast<uint32_t>(value);
        return true;
    }

    // Reads a STATS line: the location and the slope of one stage's score distribution.
    bool statistics(Line line) {
        if (line.word() != "LOCAL") return false;
        constexpr std::string_view kStages[] = {"MSV", "VITERBI", "FORWARD"};
        const size_t stage = std::find(kStages, std::end(kStages), line.word()) - kStages;
        if (stage == std::size(kStages)) return false;
        stages_ |= 1 << stage;
        return pair(line, &header_.statistics[2 * stage]);
    }

    ModelHeader header_;
    bool is_protein_ = false;
    int stages_ = 0;  // a bit for each STATS line
};

}  // namespace

std::optional<ModelHeader> read_header(Lines& lines) {
    Line line;
    if (!lines.next(line) || !line.is_printable()) return {};
    const std::string_view format = line.word();
    if (format.size() != 8 || format < "HMMER3/b" || format > "HMMER3/f") return {};
    HeaderReader reader(format.back());
    while (lines.next(line) && line.is_printable()) {
        const std::string_view tag = line.word();
        if (tag == "HMM") {
            if (!lines.next(line) || !line.is_printable() || line.word() != "m->m") return {};
            return reader.finish();
        }
        if (!reader.read(tag, line)) return {};
    }
    return {};
}

}  // namespace possum
