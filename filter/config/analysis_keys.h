#pragma once

#include "filter/analysis/analysis_options.h"
#include "filter/model/value.h"

namespace editq {

// The keys of [[analysis]]. The commands' options of the same names set them too.
const Keys<AnalysisOptions>& AnalysisKeys();

AnalysisOptions ReadAnalysis(const Value& table);

// A relative calibration path starts at `folder`.
VolumeOptions ReadVolume(const Value& table, const std::string& folder);

}  // namespace editq
