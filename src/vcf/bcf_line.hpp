// A VCF line as a BCF record, without htslib: several times as fast, and on any thread.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "base/containers.hpp"

namespace snpdex::detail {

/// What a BCF header's names stand for.
struct BcfDictionary {
  enum Type : std::uint8_t { kUndeclared, kFlag, kInteger, kFloat, kString };
  struct Tag {
    std::int32_t number = 0;
    bool is_filter = false;
    Type info = kUndeclared;
    Type format = kUndeclared;
  };

  StringMap<std::int32_t> contigs;
  StringMap<Tag> tags;
  std::uint32_t samples = 0;
};

class BcfLineEncoder {
 public:
  explicit BcfLineEncoder(const BcfDictionary& dictionary) : dictionary_(dictionary) {}

  /// Appends the record. Returns false, and appends nothing, for a line with an undeclared name or
  /// with anything unusual.
  bool encode(std::string_view line, std::string& out);

 private:
  /// The values of one field: of INFO, or of FORMAT for all samples.
  struct Values {
    std::int32_t number = 0;
    BcfDictionary::Type type = BcfDictionary::kUndeclared;
    bool is_genotype = false;
    std::vector<std::int32_t> items;  // a float's bits, or a character
    std::vector<std::uint32_t> ends;  // in `items`, by sample
    std::size_t count = 0;
    std::size_t width = 0;
  };

  const BcfDictionary::Tag* find_tag(std::string_view name, std::size_t place);
  bool put_site(std::string_view& line);
  bool put_filters(std::string_view filters);
  bool put_info(std::string_view info);
  bool put_samples(std::string_view columns);
  bool find_fields(std::string_view format);
  static const char* read_values(const char* at, const char* end, Values& field, bool in_sample);
  void put_values(const Values& field, std::size_t samples);
  void put_type(std::size_t count, unsigned type);
  void put_integer(std::int32_t value);
  void put_text(std::string_view text);
  template <class Item>
  void put(Item item);
  void make_room(std::size_t bytes);

  const BcfDictionary& dictionary_;
  std::string contig_;
  std::int32_t contig_number_ = 0;
  std::vector<std::pair<std::string, const BcfDictionary::Tag*>> last_tags_;  // by place in a line
  std::string format_;
  std::vector<Values> fields_;
  Values single_;
  std::string record_;
  std::size_t size_ = 0;  // of record_, in use
  std::int32_t position_ = 0;
  std::int32_t length_ = 0;
  std::uint32_t infos_ = 0;
};

}  // namespace snpdex::detail
