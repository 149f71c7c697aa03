#pragma once

#include <string>

#include "filter/formats/input_options.h"
#include "filter/model/fault.h"
#include "filter/pipeline/cross_checks.h"

namespace editq {

// Sets the rules' log, and how its times are read. Throws UsageError, naming the line.
void ReadFieldLog(std::string_view bytes, const std::string& name, const InputOptions& input,
                  CrossRules& rules);

inline constexpr std::string_view kFieldLogHead = "channel,start,end,action,value,note\n";
// With its line end. `value` is NaN for an action that takes none.
std::string FieldLogRow(std::string_view channel, Nanoseconds start, Nanoseconds end,
                        LogAction action, double value, std::string_view note);
std::string FieldLogRow(const Event& event);

}  // namespace editq
