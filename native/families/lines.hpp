// Reads the lines, words and numbers of HMMER's text format. The parsers return false for anything
// unusual, so that the model is left to pyhmmer.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <string_view>

namespace possum {

// Parses a word of digits into `value`. Returns false if it is not a number from 0 to `highest`.
inline bool parse_whole(std::string_view word, int64_t highest, int64_t& value) {
    value = 0;
    for (char c : word)
        if (c < '0' || c > '9' || (value = 10 * value + (c - '0')) > highest) return false;
    return !word.empty();
}

// Parses a decimal number without an exponent into `value`, and returns whether that succeeded.
// With at most 15 digits both operands of the division are exact, so the result equals atof's.
inline bool parse_decimal(std::string_view word, float& value) {
    const bool is_negative = !word.empty() && word[0] == '-';
    if (is_negative) word.remove_prefix(1);
    if (word.empty() || word.size() > 15 || word[0] == '.') return false;
    double digits = 0, scale = 1;
    bool is_past_point = false;
    for (char c : word) {
        if (c == '.' && !is_past_point) {
            is_past_point = true;
            continue;
        }
        if (c < '0' || c > '9') return false;
        digits = 10 * digits + (c - '0');
        if (is_past_point) scale *= 10;
    }
    value = static_cast<float>((is_negative ? -digits : digits) / scale);
    return true;
}

// Reads one line word by word. The line feed just past its end must be readable, since it stops the
// scans.
class Line {
  public:
    Line() = default;
    Line(const char* start, const char* line_feed) : at_(start), end_(line_feed) {}

    // Skips spaces, and returns the rest of the line without consuming it.
    std::string_view rest() {
        skip_spaces();
        return {at_, static_cast<size_t>(end_ - at_)};
    }

    // Consumes and returns the next word, which is empty at the line's end.
    std::string_view word() {
        skip_spaces();
        const char* start = at_;
        while (at_ != end_ && *at_ != ' ') ++at_;
        return {start, static_cast<size_t>(at_ - start)};
    }

    // Returns whether only spaces are left.
    bool is_done() { return rest().empty(); }

    // Returns whether the rest of the line is printable ASCII.
    bool is_printable() const {
        return std::all_of(at_, end_, [](char c) { return c >= ' ' && c <= '~'; });
    }

    // Reads `count` probabilities into `values`, and returns whether that succeeded. The text has
    // their negative natural logarithms, and a star for zero.
    bool probabilities(float* values, size_t count) {
        for (size_t i = 0; i < count; ++i)
            if (!five_decimals(values[i]) && !any_logarithm(values[i])) return false;
        for (size_t i = 0; i < count; ++i) values[i] = std::exp(-values[i]);
        return true;
    }

  private:
    void skip_spaces() {
        while (*at_ == ' ') ++at_;
    }

    // Reads a number of the shape d.ddddd, or returns false and leaves the word unread. Nearly
    // every number has this shape, and one little-endian load holds it with the byte after it.
    bool five_decimals(float& value) {
        skip_spaces();
        if (end_ - at_ < 7 || (at_[7] != ' ' && at_[7] != '\n')) return false;
        uint64_t bytes;
        std::memcpy(&bytes, at_, sizeof bytes);
        bytes = (bytes << 8) ^ 0x30303030302e3000;  // each digit becomes its value, the point 0
        if ((bytes | (bytes + 0x0606060606000600)) & 0xf0f0f0f0f0fff000) return false;
        bytes = (bytes & 0xffffffffff000000) | (bytes & 0xff00) << 8;  // close the point's gap
        bytes = (10 * bytes + (bytes >> 8)) & 0x00ff00ff00ff00ff;
        bytes = (100 * bytes + (bytes >> 16)) & 0x0000ffff0000ffff;
        const auto digits = static_cast<int32_t>(10000 * (bytes & 0xffff) + (bytes >> 32));
        value = static_cast<float>(digits / 1e5);
        at_ += 7;
        return true;
    }

    // Reads any decimal number, or a star as infinity, and returns whether that succeeded.
    bool any_logarithm(float& value) {
        const std::string_view number = word();
        value = INFINITY;
        return number == "*" || parse_decimal(number, value);
    }

    const char *at_ = "\n", *end_ = at_;
};

// Reads a text line by line, and counts the lines.
class Lines {
  public:
    explicit Lines(std::string_view text) : rest_(text) {}

    // Consumes the next line into `line`. Returns false if no line with a line feed is left.
    bool next(Line& line) {
        const size_t size = rest_.find('\n');
        if (size == rest_.npos) return false;
        line = Line(rest_.data(), rest_.data() + size);
        rest_.remove_prefix(size + 1);
        ++count_;
        return true;
    }

    // Consumes blank lines and lines that start with '#', up to the next other line.
    void skip_comments() {
        Line line;
        for (Lines ahead = *this; ahead.next(line); *this = ahead)
            if (!line.is_done() && line.rest()[0] != '#') return;
    }

    // Returns the text that is not yet consumed.
    std::string_view rest() const { return rest_; }
    // Returns the number of lines consumed.
    size_t count() const { return count_; }

  private:
    std::string_view rest_;
    size_t count_ = 0;
};

}  // namespace possum
