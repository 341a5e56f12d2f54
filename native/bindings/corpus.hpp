// Checks the arrays that PSSMs are matched against: sequences and their suffix arrays.
#pragma once

#include <algorithm>

#include "bindings/arrays.hpp"
#include "matching/search.hpp"

namespace possum {

// Returns an alphabet of `size` letters, from each code's letter. Any higher letter becomes `size`,
// which stands for a code outside the alphabet.
inline Alphabet as_alphabet(const Vector<uint8_t>& letter_of, int size) {
    require(letter_of.size() == kCodes && size > 0 && size < kCodes, "bad alphabet");
    Alphabet alphabet{{}, size};
    for (int code = 0; code < kCodes; ++code)
        alphabet.letter_of[code] = static_cast<uint8_t>(std::min<int>(letter_of(code), size));
    return alphabet;
}

// Returns the number of words of `length` over `letters` letters. Throws if it is over 2^28.
inline size_t word_count(int letters, int length) {
    require(letters > 0 && letters < kCodes && length > 0 && length < 32, "bad word length");
    size_t count = 1;
    for (int i = 0; i < length; ++i) require((count *= letters) <= 1u << 28, "too many words");
    return count;
}

// Holds a checked Corpus, and keeps its arrays alive. It is `Corpus` in Python.
struct CorpusView : Corpus {
    std::vector<nb::ndarray<nb::ro>> arrays;

    CorpusView(Vector<uint8_t> codes, Vector<int64_t> offsets, Vector<uint8_t> letter_of,
               int letters)
        : Corpus{
              {codes.data(), static_cast<int64_t>(codes.size()), as_alphabet(letter_of, letters)},
              offsets.data(),
              static_cast<int64_t>(offsets.size()) - 1,
              {}} {
        require_offsets(offsets, 0, codes.size(), 0, INT64_MAX, "bad sequence offsets");
        keep(codes, offsets);
    }

    // Appends the suffix tables of the next part of the text. The searches check each entry of
    // `suf` and `skp` as they use it, so that neither array has to be read whole here.
    void add_part(Vector<int32_t> suf, Vector<uint8_t> lcp, Vector<int32_t> skp,
                  Vector<int32_t> words, int word_length, Vector<uint8_t> group_of, int groups) {
        const int64_t first = parts.empty() ? 0 : parts.back().end(), size = suf.size();
        require(size > 1 && lcp.size() == suf.size() && skp.size() == suf.size() &&
                    first + size - 1 <= text.length &&
                    words.size() == word_count(groups, word_length) + 1,
                "the suffix tables differ in length");
        const int32_t* word = words.data();
        require(word[0] == 0 && word[words.size() - 1] <= size &&
                    std::is_sorted(word, word + words.size()),
                "the word table is out of order");
        parts.push_back({first, size, suf.data(), lcp.data(), skp.data(), word, word_length,
                         as_alphabet(group_of, groups)});
        keep(suf, lcp, skp, words);
    }

  private:
    // Keeps the arrays alive for as long as this view.
    template <class... Arrays>
    void keep(const Arrays&... kept) {
        (arrays.emplace_back(kept), ...);
    }
};

}  // namespace possum
