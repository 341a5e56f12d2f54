// Reads the probabilities of a text model, and writes the model as a binary record.
#include "families/text_model.hpp"

#include <limits>

#include "core/hmm_format.hpp"
#include "core/model.hpp"
#include "families/header.hpp"

namespace possum {
namespace {

using namespace hmm_format;
using Emissions = std::array<float, kResidues>;
using Transitions = std::array<float, kTransitions>;

constexpr size_t kShortestNode = 2 * (2 * kResidues + kTransitions);  // bytes of text

// Holds what follows a model's header: its probabilities and per-column annotations, by node.
struct Body {
    std::optional<Emissions> composition;
    std::vector<Emissions> matches, inserts;  // node 0 has no match state
    std::vector<Transitions> transitions;
    std::vector<int32_t> map{0};
    std::string consensus = " ", reference = " ", mask = " ", structure = " ";
};

// Returns the letter of the likeliest residue, in upper case if its probability is at least 0.5.
// HMMER uses it as the consensus for the formats before 3/e, which store none.
char likeliest(const Emissions& emissions) {
    const auto best = std::max_element(emissions.begin(), emissions.end());
    const char* letters = *best >= 0.5f ? "ACDEFGHIKLMNPQRSTVWY" : "acdefghiklmnpqrstvwy";
    return letters[best - emissions.begin()];
}

// Reads the lines after a model's header into a Body. Each method returns false if its lines are
// malformed or unusual.
class BodyReader {
  public:
    BodyReader(Lines& lines, const ModelHeader& header, Body& body)
        : lines_(lines), header_(header), body_(body) {}

    // Reads all nodes, and the closing "//".
    bool read() {
        const size_t length = header_.length;
        if (length > lines_.rest().size() / kShortestNode) return false;
        body_.matches.reserve(length);
        body_.inserts.reserve(length + 1);
        body_.transitions.reserve(length + 1);
        if (!composition() || !inserts() || !transitions()) return false;
        for (int32_t node = 1; node <= header_.length; ++node)
            if (!matches(node) || !inserts() || !transitions()) return false;
        Line line;
        return lines_.next(line) && line.rest() == "//";
    }

  private:
    // Reads a line that holds exactly `Count` probabilities.
    template <size_t Count>
    static bool whole_line(Line line, std::array<float, Count>& values) {
        return line.probabilities(values.data(), Count) && line.is_done();
    }

    // Appends the next word to `marks`. It must be one printable character other than '#'.
    static bool mark(Line& line, std::string& marks) {
        const std::string_view word = line.word();
        marks += word;
        return word.size() == 1 && word[0] > ' ' && word[0] <= '~' && word[0] != '#';
    }

    // Reads the COMPO line, if there is one.
    bool composition() {
        Lines ahead = lines_;
        Line line;
        if (!ahead.next(line) || line.word() != "COMPO") return true;
        lines_ = ahead;
        return whole_line(line, body_.composition.emplace());
    }

    // Reads a node's first line: its number, match emissions, alignment column and annotations.
    bool matches(int32_t node) {
        Line line;
        int64_t number, column = 0;
        if (!lines_.next(line) || !parse_whole(line.word(), node, number) || number != node)
            return false;
        if (!line.probabilities(body_.matches.emplace_back().data(), kResidues)) return false;
        const std::string_view mapped = line.word();
        if (mapped != "-" && !parse_whole(mapped, std::numeric_limits<int32_t>::max(), column))
            return false;
        body_.map.push_back(static_cast<int32_t>(column));
        if (header_.version < 'e')
            body_.consensus += likeliest(body_.matches.back());
        else if (!mark(line, body_.consensus))
            return false;
        return mark(line, body_.reference) && (header_.version < 'f' || mark(line, body_.mask)) &&
               mark(line, body_.structure) && line.is_done();
    }

    // Reads a node's insert emissions. Most such lines repeat the last one, and are not parsed
    // again.
    bool inserts() {
        Line line;
        if (!lines_.next(line) || line.is_done()) return false;
        if (line.rest() == last_inserts_) {
            body_.inserts.push_back(body_.inserts.back());
            return true;
        }
        last_inserts_ = line.rest();
        return whole_line(line, body_.inserts.emplace_back());
    }

    // Reads a node's transition probabilities.
    bool transitions() {
        Line line;
        return lines_.next(line) && whole_line(line, body_.transitions.emplace_back());
    }

    Lines& lines_;
    const ModelHeader& header_;
    Body& body_;
    std::string_view last_inserts_;
};

// Appends models to a byte array, as records in HMMER's binary format 3/f.
class RecordWriter {
  public:
    explicit RecordWriter(std::vector<uint8_t>& records) : records_(records) {}

    // Appends one model's record.
    void write(const ModelHeader& header, const Body& body) {
        int32_t has = header.has;
        if (body.composition) has |= kComposition;
        if (header.version < 'e') has |= kConsensus;
        values(kMagic, has, header.length, kAmino);
        table(body.matches);
        table(body.inserts);
        table(body.transitions);
        text(header.name);
        if (has & kAccession) text(header.accession);
        if (has & kDescription) text(header.description);
        if (has & kReference) with_zero(body.reference);
        if (has & kMask) with_zero(body.mask);
        if (has & kConsensus) with_zero(body.consensus);
        if (has & kStructure) with_zero(body.structure);
        text(header.commands);
        values(header.sequences, header.effective_sequences, header.longest_hit);
        text(header.date);
        if (has & kMap) table(body.map);
        values(header.checksum, header.statistics, header.cutoffs);
        if (body.composition) values(*body.composition);
    }

  private:
    // Appends raw bytes.
    void bytes(const void* start, size_t size) {
        const auto* first = static_cast<const uint8_t*>(start);
        records_.insert(records_.end(), first, first + size);
    }
    // Appends the bytes of each value.
    template <class... T>
    void values(const T&... each) {
        (bytes(&each, sizeof each), ...);
    }
    // Appends the bytes of all rows.
    template <class T>
    void table(const std::vector<T>& rows) {
        bytes(rows.data(), rows.size() * sizeof(T));
    }
    // Appends the letters and a closing zero.
    void with_zero(std::string_view letters) {
        bytes(letters.data(), letters.size());
        records_.push_back(0);
    }
    // Appends the text's length, its letters and a closing zero, or only a length of 0 if it is
    // empty.
    void text(std::string_view letters) {
        values(static_cast<uint32_t>(letters.empty() ? 0 : letters.size() + 1));
        if (!letters.empty()) with_zero(letters);
    }

    std::vector<uint8_t>& records_;
};

}  // namespace

bool append_record(Lines& lines, std::vector<uint8_t>& records) {
    const std::optional<ModelHeader> header = read_header(lines);
    Body body;
    if (!header || !BodyReader(lines, *header, body).read()) return false;
    RecordWriter(records).write(*header, body);
    return true;
}

}  // namespace possum
