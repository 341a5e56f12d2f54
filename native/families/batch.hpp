// Reads the plain models in pieces of HMM files, and notes where the others are. A plain model is a
// valid protein model with nothing unusual in it; the others are left to pyhmmer.
#pragma once

#include <string>
#include <tuple>
#include <vector>

#include "families/record.hpp"

namespace possum {

// Locates a model that was not read. Places are what error messages count: the lines of a text
// file, or the models of a binary file.
struct Declined {
    size_t start, end;     // its bytes in the piece
    size_t places_before;  // in the piece
    size_t models_before;  // in the batch
};

// Holds the number of places in a piece, and the piece's models that were not read.
struct PieceReport {
    size_t places = 0;
    size_t models_after = 0;  // the batch's models, once the piece was added
    std::vector<Declined> declined;
};

// Holds models as records in HMMER's binary format, end to end, with each model's length, labels
// (name, accession and description), statistics and cutoffs.
struct RecordBatch {
    std::vector<uint8_t> records;
    std::vector<int64_t> starts{0}, lengths;
    std::vector<std::tuple<std::string, std::string, std::string>> labels;
    std::vector<float> statistics;  // four a model: Viterbi's and Forward's
    std::vector<double> cutoffs;    // six a model: trusted, noise and gathering, or NaN

    // Adds the plain models in a piece of a text file, and reports where the others are.
    PieceReport add_text(std::string_view piece);
    // Adds the plain models in a piece of a binary file, and reports where the others are. If a
    // record's end cannot be found, the rest of the piece is declined with it.
    PieceReport add_binary(std::string_view piece);

  private:
    // Lists the record that was just appended and returns true, or removes the record and returns
    // false if it is not plain.
    bool accept_last_record();
};

}  // namespace possum
