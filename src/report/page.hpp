// The frame of a report: one HTML file, which needs no network.
#pragma once

#include "report/json.hpp"

namespace snpdex::detail {

std::string escape_html(std::string_view text);

struct Page {
  std::string title;
  std::string about;  ///< In HTML, as is the next.
  std::string findings;
  std::string subject;      ///< What the search box finds.
  Json data;                ///< DATA, to the script.
  std::string_view script;  ///< Which adds the plots and tables, with what page.js has.
};

std::string page_html(const Page& page);

}  // namespace snpdex::detail
