// The reference reader, and the decoders in front of it.
#include "genome/reference.hpp"
#include "harness.hpp"
#include "snpdex/keys/kmer.hpp"

namespace snpdex::fuzz {

void run(std::string_view input) {
  const MemoryFile file(input);
  accepted([&] {
    const detail::Reference reference(file.path());
    for (std::uint32_t i = 0; i < reference.contigs().size(); ++i) {
      const std::uint64_t end = reference.axis().coordinate(i, reference.contigs()[i].length + 1);
      if (reference.take(end).unknown != UINT64_MAX) std::abort();  // contigs must not touch
    }
  });
}

}  // namespace snpdex::fuzz
