// An open index, with the changes that updates have appended to it.
#pragma once

#include <string>

#include "genome/gene_models.hpp"
#include "index/format/appended.hpp"
#include "index/format/metadata.hpp"
#include "index/format/seed_changes.hpp"
#include "index/format/variant_store.hpp"

namespace snpdex::detail {

class IndexFile {
 public:
  explicit IndexFile(const std::string& path);
  IndexFile(Descriptor fd, std::string name);
  /// That index with other changes, which lie in a file of their own.
  IndexFile(const IndexFile& index, Descriptor changes);

  const std::string& name() const { return file_.name(); }
  /// As it was last written whole.
  const Container& file() const { return file_; }
  /// Null if there are none.
  const Container* changes() const { return changes_.get(); }
  /// Of the file, with the changes that later ones have replaced.
  std::uint64_t size() const { return parts_.end; }
  const Metadata& meta() const { return meta_; }
  const VariantStore& variants() const { return variants_; }
  void check_all() const;

  /// These throw for a variants-only index.
  void require_seeds() const;
  /// Null if there are none.
  const SeedChanges* seed_changes() const;
  std::span<const SeedChange> changed_seeds() const {
    return changes_ ? seed_changes()->seeds.all() : std::span<const SeedChange>();
  }
  std::span<const std::uint64_t> sites() const;
  /// Checks only its own page.
  std::uint64_t site(std::uint32_t number) const;
  std::span<const std::uint8_t> site_flags() const;
  /// Empty without --genes.
  GeneModels gene_models() const;
  std::uint64_t seed_count() const;
  /// The mapped table. Only its trailer is checked.
  SeedTable unchecked_seeds() const;

 private:
  IndexParts parts_;
  Container file_;
  std::unique_ptr<const Container> changes_;
  Metadata meta_ =
      Metadata::parse((changes_ ? *changes_ : file_).checked(section::kMetadata), name());
  VariantStore variants_{file_, meta_, changes_.get()};
  mutable std::mutex mutex_;
  mutable std::unique_ptr<const SeedChanges> seed_changes_;
};

}  // namespace snpdex::detail
