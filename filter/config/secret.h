#pragma once

#include <string>

#include "filter/model/value.h"

namespace editq {

// A password or a token: in the setting itself, in the file that a key NAME_file gives, or in the
// environment variable that NAME_env gives. No error shows it. A file is looked for in `folder`.
std::string ReadSecret(const Value& value, const std::string& folder);

}  // namespace editq
