// What the name of a column, a key or a field says about it.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace editq {

// A name in lower case, without its unit or remarks: "Date Time, GMT-08:00" gives "datetime".
std::string Gist(std::string_view name);

// Finds a name as written, or else in any letter case, or else without its unit.
std::optional<std::size_t> MatchName(const std::vector<std::string_view>& names,
                                     std::string_view name);

bool IsTimeName(std::string_view name);
// "sensor", "station": it says whose the row is.
bool IsKeyName(std::string_view name);
// "entity_id", "mac": the same, but it is often there when all the rows are one device's.
bool IsIdentityName(std::string_view name);
// "id", "description": it may tell several series apart, or be a mere remark.
bool IsLabelName(std::string_view name);
// "value": the keys say what was measured.
bool IsValueName(std::string_view name);
// "RECORD", "site_id", "temp_qc": whole numbers that measure nothing.
bool IsCodeName(std::string_view name);

// If `name` could be part of a verdict that editq wrote, the name of the flag that it would stand
// beside: "x_flag" for "x_clean" or "x_spike_flag", and "flag" for "reason".
std::optional<std::string> FlagNameBeside(std::string_view name);

// The two columns of provisional output. Each counts as a verdict only beside the other.
bool IsRevisionName(std::string_view name);

}  // namespace editq
