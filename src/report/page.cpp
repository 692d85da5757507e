#include "report/page.hpp"

#include <ctime>
#include <map>

#include "base/text.hpp"
#include "report_assets.hpp"
#include "snpdex/version.hpp"

namespace snpdex::detail {

std::string escape_html(std::string_view text) {
  std::string out;
  for (const char c : text) {
    c == '&'   ? append(out, "&amp;")
    : c == '<' ? append(out, "&lt;")
    : c == '>' ? append(out, "&gt;")
               : append(out, c);
  }
  return out;
}

std::string page_html(const Page& page) {
  const std::time_t now = std::time(nullptr);
  std::tm day{};
  std::array<char, 32> date{};
  std::strftime(date.data(), date.size(), "%Y-%m-%d", localtime_r(&now, &day));
  std::string data;  // within a script element
  for (const char c : page.data.dump(-1, ' ', false, Json::error_handler_t::replace))
    c == '<' ? append(data, "\\u003c") : append(data, c);
  const std::map<std::string_view, std::string> parts = {
      {"title", page.title},
      {"style", std::string(kReportStyle)},
      {"about", concat(page.about, " · ", date.data(), " · snpdex ", kVersion)},
      {"findings", page.findings},
      {"subject", page.subject},
      {"data", data},
      {"chart", std::string(kChartLibrary)},
      {"script", concat(kReportScript, page.script)}};
  std::string html;
  // The page has @name@ for each part.
  for (std::string_view rest = kReportPage; !rest.empty();) {
    html += cut(rest, '@');
    if (!rest.empty()) html += parts.at(cut(rest, '@'));
  }
  return html;
}

}  // namespace snpdex::detail
