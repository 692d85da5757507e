#include "vcf/vcf_header.hpp"

#include "base/limits.hpp"
#include "base/text.hpp"

namespace snpdex::detail {
namespace {

void read_columns(VcfHeader& header, std::string_view line, const LineReader& lines) {
  constexpr std::string_view kFixed = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO";
  line = line.substr(0, line.find_last_not_of(" \t") + 1);
  if (!line.starts_with(kFixed)) {
    fail(lines.name(), ": line ", lines.lines(), ": the #CHROM line must name the eight columns ",
         "from CHROM to INFO, separated by tabs");
  }
  header.column_line = line;
  header.columns = 0;
  split(line, '\t', [&](std::string_view column) {
    if (header.columns == kMaxColumns)
      fail(lines.name(), ": line ", lines.lines(), ": has more than the limit of ",
           with_commas(kMaxColumns), " columns");
    if (++header.columns > 9) header.samples.emplace_back(column);
  });
}

void read_meta(VcfHeader& header, std::string_view line) {
  header.meta_lines.emplace_back(line);
  const std::string id(meta_value(line, "ID"));
  if (line.starts_with("##contig=<") && !id.empty()) {
    header.contigs.push_back(
        {id, parse_number<std::uint64_t>(meta_value(line, "length")).value_or(0)});
  } else if (line.starts_with("##INFO=<") && !id.empty()) {
    if (!header.info_by_id.emplace(id, header.info.size()).second) return;
    const auto value_or = [&](std::string_view key, std::string_view fallback) {
      return std::string(meta_value(line, key).empty() ? fallback : meta_value(line, key));
    };
    header.info.push_back(
        {id, value_or("Number", "."), value_or("Type", "String"), value_or("Description", "")});
  } else if (line.starts_with("##FORMAT=<") && id == "AD") {
    header.depths_have_ref = meta_value(line, "Number") != "A";
  } else if (line.starts_with("##reference=")) {
    header.reference = line.substr(12);
  }
}

}  // namespace

std::string FieldDefinition::line() const {
  return concat("##INFO=<ID=", id, ",Number=", number, ",Type=", type, ",Description=\"",
                description, "\">");
}

VcfHeader VcfHeader::read(LineReader& lines) {
  VcfHeader header;
  const std::string_view start = lines.ahead();
  if (start.substr(0, start.find('\n')).ends_with('\r')) header.newline = "\r\n";
  for (std::size_t bytes = 0;;) {
    const std::optional<std::string_view> line = lines.next_line();
    if (!line) fail(lines.name(), ": the file ends before the #CHROM line");
    if ((bytes += line->size() + sizeof(std::string)) > kMaxHeaderLength) {
      fail(lines.name(), ": line ", lines.lines(), ": the header is larger than the limit of ",
           kMaxHeaderLength >> 20, " MiB");
    }
    if (line->starts_with("#CHROM")) {
      read_columns(header, *line, lines);
      break;
    }
    if (line->starts_with("##")) {
      read_meta(header, *line);
    } else if (!trim(*line).empty()) {
      fail(lines.name(), ": line ", lines.lines(), ": expected a ## line or the #CHROM line, not ",
           quote(*line));
    }
  }
  for (Contig& contig : header.contigs) {
    if (contig.length == 0) contig.length = implied_length(contig.name, header.reference);
  }
  return header;
}

const FieldDefinition* VcfHeader::find_info(std::string_view id) const {
  const auto found = info_by_id.find(id);
  return found == info_by_id.end() ? nullptr : &info[found->second];
}

std::string_view meta_value(std::string_view line, std::string_view key) {
  const std::size_t open = line.find("=<");
  if (open == std::string_view::npos) return {};
  for (std::string_view rest = line.substr(open + 2); !rest.empty();) {
    const std::string_view name = trim(cut(rest, '='));
    std::string_view value;
    if (rest.starts_with('"')) {
      std::size_t end = 1;
      while (end < rest.size() && rest[end] != '"') end += rest[end] == '\\' ? 2 : 1;
      value = rest.substr(1, end - 1);
      rest.remove_prefix(std::min(end, rest.size()));
      cut(rest, ',');
    } else {
      value = trim(cut(rest, ','));
      if (rest.empty() && value.ends_with('>')) value.remove_suffix(1);
    }
    if (name == key) return value;
  }
  return {};
}

bool is_info_key(std::string_view key) {
  const auto allowed = [](char c) { return is_letter(c) || is_digit(c) || c == '_' || c == '.'; };
  return !key.empty() && (is_letter(key[0]) || key[0] == '_' || key == "1000G") &&
         std::all_of(key.begin(), key.end(), allowed);
}

}  // namespace snpdex::detail
