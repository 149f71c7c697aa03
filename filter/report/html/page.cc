#include "filter/report/html/page.h"

#include <fmt/core.h>

#include "filter/text/text.h"

namespace editq {
namespace {

// The colours are Okabe and Ito's, which colour-blind readers can tell apart. Each kind of mark
// has its own shape too.
constexpr std::string_view kStyle = R"(
body{font:15px/1.45 system-ui,sans-serif;color:#1c2530;background:#fff;max-width:1000px;margin:24px auto;padding:0 16px}
h1{font-size:22px;margin:0 0 4px;overflow-wrap:anywhere}h2{font-size:17px;margin:28px 0 8px}
p{margin:4px 0}a{color:#0060a0}.note,figcaption span{color:#566270;font-weight:400}
.scroll,pre{overflow-x:auto}pre{font-size:13px;background:#f5f7f9;padding:12px}
table{border-collapse:collapse;font-variant-numeric:tabular-nums;font-size:14px}
th,td{padding:3px 11px;text-align:right;border-bottom:1px solid #dde2e7;white-space:nowrap}
th:first-child,td:first-child{text-align:left;padding-left:0;white-space:normal}
figure{margin:14px 0}figcaption{font-weight:600;font-size:14px;overflow-wrap:anywhere}figcaption span{margin-left:8px}
.tiles{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(420px,100%),1fr));gap:0 20px}
.chart{width:100%;height:auto;display:block}.chart text{font-size:12px;fill:#414c58}
.tag{paint-order:stroke;stroke:#fff;stroke-width:3px}
.legend span{margin-right:16px;white-space:nowrap;font-size:14px}.legend svg{vertical-align:-3px}
path{fill:none;stroke-linejoin:round;stroke-linecap:round}
.grid{stroke:#e6eaee}.frame{stroke:#8793a0}.guide{stroke:#566270;stroke-dasharray:5 4}
.line{stroke:#0072b2;stroke-width:1.2}.dot{stroke:#0072b2;stroke-width:4.5}.band{fill:#56b4e9;fill-opacity:.3}
.fail,.above,.below{stroke:#d55e00;stroke-width:1.8}.suspect{fill:#e69f00;stroke:#6b4a00;stroke-width:.6}
.shade{fill:#cc79a7;fill-opacity:.25}.faults td{font-size:13px;padding:3px 7px}.faults :is(td,th):last-child{text-align:left;white-space:normal;min-width:260px}
.replaced{stroke:#009e73;stroke-width:1.5;fill:#fff}.missing{stroke:#7b8591;stroke-width:1.5}
)";

}  // namespace

std::string Html(std::string_view text) {
  std::string html;
  for (const char c : ToUtf8(text)) {
    const auto byte = static_cast<unsigned char>(c);
    if (std::string_view("<>&\"'").find(c) != std::string_view::npos) {
      html += fmt::format("&#{};", byte);
    } else {
      html += byte < 0x20 && c != '\n' ? Printable({&c, 1}) : std::string(1, c);
    }
  }
  return html;
}

std::string Page(std::string_view title, std::string_view body, int refresh_seconds) {
  return fmt::format(
      R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">{0}
<title>{1}</title><style>{2}</style></head>
<body><h1>{1}</h1>
{3}</body></html>
)",
      refresh_seconds > 0
          ? fmt::format(R"(<meta http-equiv="refresh" content="{}">)", refresh_seconds)
          : "",
      Html(title), kStyle, body);
}

std::string HtmlTable(const std::vector<std::vector<std::string>>& rows) {
  std::string html = R"(<div class="scroll"><table>)";
  for (const std::vector<std::string>& row : rows) {
    html += "<tr>";
    for (const std::string& cell : row)
      html += fmt::format("<{0}>{1}</{0}>", &row == rows.data() ? "th" : "td", cell);
    html += "</tr>\n";
  }
  return html + "</table></div>\n";
}

}  // namespace editq
