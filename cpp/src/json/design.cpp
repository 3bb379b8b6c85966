#include <unordered_map>

#include "json/sha256.hpp"
#include "json/values.hpp"
#include "runtime/require.hpp"
#include "sqgt/disjunct.hpp"
#include "sqgt/separable.hpp"

namespace sqgt {
namespace detail::json {
namespace {

constexpr std::string_view kFormat = "sqgt-design";
constexpr std::uint64_t kVersion = 2;

std::vector<std::string> labels_or_numbers(std::vector<std::string> labels, std::size_t count, std::string_view name) {
  require(labels.empty() || labels.size() == count, name, " has ", labels.size(), " labels but the code has ", count,
          ". Give one for each.");
  check_labels(labels, name);
  while (labels.size() < count) labels.push_back(std::to_string(labels.size() + 1));
  return labels;
}

std::string digest_of(const Code& code, const Json& guarantee, const Json& decoder) {
  const Json claims{{"guarantee", guarantee}, {"decoder", decoder}};
  Sha256 hash;
  hash.add(canonical(Json::array({Json::array({code.pools(), code.samples()}), written(code.quantizer()), claims})));
  for (const std::size_t start : code.by_pool().starts) hash.add_little_endian(start, 8);
  for (const Index sample : code.by_pool().indices) hash.add_little_endian(sample, 4);
  for (const Amount amount : code.by_pool().amounts) hash.add_little_endian(amount, 2);
  return hash.finish();
}

Code read_code(const Json::object_t& fields, const std::vector<std::string>& samples,
               const std::vector<std::string>& pools) {
  const Json::object_t& matrix = object_at(fields, "matrix");
  require(matrix.size() <= pools.size(), R"("matrix" has a pool that "pools" lacks. List it in both.)");
  std::unordered_map<std::string_view, Index> column_of;
  for (const std::string& sample : samples) column_of.emplace(sample, static_cast<Index>(column_of.size()));
  std::vector<std::size_t> starts{0};
  std::vector<Index> indices;
  std::vector<Amount> amounts;
  for (const std::string& pool : pools) {
    require(matrix.contains(pool), "pool \"", pool, R"(" is in "pools" but not in "matrix". List it in both.)");
    std::vector<std::pair<Index, Amount>> members;
    for (const auto& [sample, amount] : object_at(matrix, pool)) {
      const auto column = column_of.find(sample);
      require(column != column_of.end(), "pool \"", pool, "\" holds sample \"", sample,
              R"(", which is not in "samples". Add it there.)");
      if (!amount.is_number_unsigned() || amount.get<std::uint64_t>() > std::numeric_limits<Amount>::max()) {
        refuse("the amount of sample \"", sample, "\" in pool \"", pool, "\" is ", abridged(amount),
               ". Give a whole number from 0 to 65,535.");
      }
      if (amount != 0) members.emplace_back(column->second, amount.get<Amount>());
    }
    std::ranges::sort(members);
    for (const auto& [column, amount] : members) {
      indices.push_back(column);
      amounts.push_back(amount);
    }
    starts.push_back(indices.size());
  }
  return {Lines{starts, indices, amounts}, samples.size(), read_quantizer(object_at(fields, "quantizer"))};
}

std::vector<std::string> read_standing_pools(const Json::object_t& fields, const std::vector<std::string>& pools) {
  std::vector<std::string> standing = read_labels(fields, "standing_pools");
  std::size_t found = 0;
  for (const std::string& pool : standing) found += found < pools.size() && pool == pools[found] ? 1 : 0;
  require(found == pools.size(),
          R"("standing_pools" does not hold all of "pools" in their order. Mend it, or remove it.)");
  return standing;
}

}  // namespace
}  // namespace detail::json

Design::Design(Code code, std::vector<std::string> samples, std::vector<std::string> pools)
    : code_(std::move(code)),
      samples_(detail::json::labels_or_numbers(std::move(samples), code_.samples(), "samples")),
      pools_(detail::json::labels_or_numbers(std::move(pools), code_.pools(), "pools")) {}

Design Design::from_json(std::string_view text) {
  using namespace detail::json;
  detail::require(text.size() <= kMaxFileBytes, "the design is larger than the limit of ", kMaxFileBytes >> 20,
                  " MiB. Check the file, or split it.");
  Json document = parse(text);
  detail::require(document.is_object() && document["format"] == kFormat,
                  R"(this JSON is not a saved design: it lacks "format": ")", kFormat, "\". Give a file from `save`.");
  const auto& fields = document.get_ref<const Json::object_t&>();
  const std::uint64_t version = whole_at(fields, "version");
  detail::require(version >= 1 && version <= kVersion, "the format version is ", version, " but this sqgt reads 1 to ",
                  kVersion, ". Upgrade sqgt.");
  const std::vector<std::string> samples = read_labels(fields, "samples");
  const std::vector<std::string> pools = read_labels(fields, "pools");
  Design design(read_code(fields, samples, pools), samples, pools);
  if (version > 1) {
    if (has(fields, "protocol")) design = design.with_protocol(read_protocol(object_at(fields, "protocol")));
    if (has(fields, "standing_pools")) design.standing_pools_ = read_standing_pools(fields, pools);
    if (has(fields, "wells")) design.wells_ = read_wells(list_at(fields, "wells"), samples.size());
  }
  if (!has(fields, "guarantee")) return design;
  design.was_edited_ = document["digest"] != digest_of(design.code_, document["guarantee"], document["decoder"]);
  if (design.was_edited_) return design;
  design.guarantee_ = read_guarantee(object_at(fields, "guarantee"));
  design.decoder_ = canonical(document["decoder"]);
  return design;
}

std::string Design::to_json() const {
  using namespace detail::json;
  std::string text = "{\n";
  const auto add = [&](const std::string& key, const std::string& value) {
    text += "  \"" + key + "\": " + value + ",\n";
  };
  const Json guarantee = guarantee_ ? written(*guarantee_) : Json();
  add("format", canonical(kFormat));
  // A design that needs nothing of version 2 stays open to release 1.0.
  add("version", std::to_string(protocol_ || !standing_pools_.empty() || !wells_.empty() ? kVersion : 1));
  add("quantizer", canonical(written(code_.quantizer())));
  add("guarantee", canonical(guarantee));
  add("decoder", decoder_);
  add("digest", canonical(digest_of(code_, guarantee, parse(decoder_))));
  if (protocol_) add("protocol", canonical(written(*protocol_)));
  if (!standing_pools_.empty()) add("standing_pools", Json(standing_pools_).dump());
  if (!wells_.empty()) add("wells", written(wells_).dump());
  add("pools", Json(pools_).dump());
  add("samples", Json(samples_).dump());
  text += "  \"matrix\": {";
  for (std::size_t pool = 0; pool < code_.pools(); ++pool) {
    text += (pool == 0 ? "\n    " : ",\n    ") + Json(pools_[pool]).dump() + ": {";
    const Line line = code_.by_pool()[pool];
    for (std::size_t at = 0; at < line.size(); ++at) {
      text += (at == 0 ? "" : ", ") + Json(samples_[line.indices[at]]).dump() + ": " + std::to_string(line.amounts[at]);
    }
    text += pool + 1 < code_.pools() ? "}" : "}\n  }\n}\n";
    detail::require(text.size() <= kMaxFileBytes, "the file would pass the limit of ", kMaxFileBytes >> 20,
                    " MiB, and not load again. Split the samples into several designs.");
  }
  return text;
}

Design Design::with_protocol(std::optional<Protocol> protocol) const {
  if (protocol) detail::json::check_protocol(*protocol, code_.quantizer());
  Design design = *this;
  design.protocol_ = std::move(protocol);
  return design;
}

Design Design::certified_separable(std::size_t d, const SeparableOptions& options) const {
  return certified(verify_separable(code_, d, options), {Proof::separable, d, options.e, options.min_d});
}

Design Design::certified_disjunct(std::size_t d, const DisjunctOptions& options) const {
  return certified(verify_disjunct(code_, d, options), {Proof::disjunct, d, options.e});
}

Design Design::certified(const Verdict& verdict, const Guarantee& guarantee) const {
  if (verdict.outcome == Outcome::undecided)
    throw std::runtime_error("the verdict is undecided. Allow more time, or give a smaller d.");
  if (verdict.outcome == Outcome::fails) throw std::runtime_error("the property fails. Ask for a smaller d or e.");
  Design design = *this;
  // A construction's decoder is complete only for the range that it was built for.
  const bool covered = guarantee_ && guarantee_->min_d <= guarantee.min_d && guarantee.d <= guarantee_->d &&
                       guarantee.e <= guarantee_->e;
  if (!covered) design.decoder_ = "null";
  design.guarantee_ = guarantee;
  design.was_edited_ = false;
  return design;
}

}  // namespace sqgt
