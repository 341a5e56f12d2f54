// Computes the odds of the null2 model, and the penalty that follows from them.
#include "hmmer/scorer/null2.hpp"

#include <cmath>

namespace possum {

std::array<float, kCodes> null2_odds(const Kernels& kernels, const OddsProfile& profile,
                                     const Usage& usage, float outside) {
    Quad means[kResidueQuads];
    kernels.scoring.mean_odds(profile.by_column(), profile.stripes(), usage, means);
    std::array<float, kCodes> odds;
    odds.fill(1);
    for (int a = 0; a < kResidues; ++a)
        odds[a] = means[a / kQuadLanes].lane[a % kQuadLanes] + outside;
    each_ambiguous([&](int code, auto residues) {
        float sum = 0;
        for (int a : residues) sum += odds[a];
        odds[code] = sum / static_cast<float>(residues.size());
    });
    return odds;
}

float null2_penalty(float correction) {
    constexpr double kPrior = 1.0 / 256;
    const float weighed = static_cast<float>(std::log(kPrior) + correction);
    const float larger = weighed < 0 ? 0 : weighed, distance = std::abs(weighed);
    if (!(distance < 15.7f)) return larger;
    // HMMER looks log(1 + e^-d) up in steps of a thousandth.
    const int step = static_cast<int>(distance * 1000);
    return larger + static_cast<float>(std::log(1 + std::exp(-step / 1000.0)));
}

}  // namespace possum
