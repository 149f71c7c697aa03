#include "filter/model/layout.h"

#include <array>

namespace editq {

std::shared_ptr<const Layout> LayoutOf(Format format) {
  static const auto kLayouts = [] {
    std::array<std::shared_ptr<const Layout>, kFormatNames.size()> layouts;
    for (std::size_t i = 0; i < layouts.size(); ++i) {
      Layout layout;
      layout.format = static_cast<Format>(i);
      layouts[i] = std::make_shared<const Layout>(layout);
    }
    return layouts;
  }();
  return kLayouts[static_cast<std::size_t>(format)];
}

}  // namespace editq
