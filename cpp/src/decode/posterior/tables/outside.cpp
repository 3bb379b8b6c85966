#include "decode/posterior/tables/outside.hpp"

namespace sqgt::detail::decoding {
namespace {

constexpr std::size_t kLeastRounds = Ladder<TableChannel>::kCycle;

}  // namespace

OutsideSampler::OutsideSampler(const Part& part, const TableChannel& channel, KnownSets& known,
                               KnownSets::Finders finder, std::size_t positives, Poller& poller)
    : graph_(part.graph),
      known_(known),
      finder_(finder),
      ladder_(graph_, channel, positives, finder, poller),
      marginals_(0) {}

Index OutsideSampler::record(const Chain<TableChannel>& chain) {
  if (const Index place = known_.find(chain.key()); place != kNone && (known_[place].finders & finder_) == finder_) {
    return place;
  }
  scratch_.resize(chain.positives().size());
  std::ranges::transform(chain.positives(), scratch_.begin(), &Positive::sample);
  return known_.add(scratch_, finder_);
}

void OutsideSampler::anneal() {
  ladder_.anneal();
  const Index place = record(ladder_.cold());
  visits_.assign(known_.size(), 0);
  if (place != kNone) visits_[place] = 1;
}

void OutsideSampler::start_at_best() {
  for (Chain<TableChannel>& chain : ladder_.chains()) chain.assign(known_.best().set);
  familiar_.clear();
  visits_.assign(known_.size(), 0);
  visits_[record(ladder_.cold())] = 1;
}

bool OutsideSampler::knows_best() const {
  if (known_.empty()) return false;
  const Index best = known_.best_place();
  return (best < visits_.size() && visits_[best] > 0) || (best < familiar_.size() && familiar_[best] != 0);
}

void OutsideSampler::run(std::size_t steps, std::size_t counted) {
  familiar_.resize(visits_.size());
  for (std::size_t place = 0; place < visits_.size(); ++place) familiar_[place] |= visits_[place] > 0;
  visits_.assign(known_.size(), 0);
  counted_ = counted;
  marginals_ = Marginals(graph_.samples());
  const std::size_t end = ladder_.steps() + steps;
  for (std::size_t round = 0; round < kLeastRounds || ladder_.steps() < end; ++round) {
    ladder_.advance(marginals_);
    const Index place = record(ladder_.cold());
    if (ladder_.chains().size() > 1) record(ladder_.chains()[1]);
    visits_.resize(known_.size());
    if (place != kNone) ++visits_[place];
  }
}

Outside OutsideSampler::outside() const {
  Outside outside{0, std::vector<double>(graph_.samples())};
  double time_out = 0;
  double time_in = 0;
  double time_familiar = 0;
  double weight_in = 0;
  double weight_familiar = 0;
  for (std::size_t place = 0; place < visits_.size(); ++place) {
    if (place >= counted_) {
      time_out += visits_[place];
      if (visits_[place] == 0) continue;
      for (const Index sample : known_[place].set) outside.probabilities[sample] += visits_[place];
      continue;
    }
    const double weight = known_.weight(place);
    const bool familiar = place < familiar_.size() && familiar_[place] != 0;
    time_in += visits_[place];
    weight_in += weight;
    time_familiar += familiar ? visits_[place] : 0;
    weight_familiar += familiar ? weight : 0;
  }
  if (time_out == 0) return outside;
  for (Index sample = 0; sample < graph_.samples(); ++sample) {
    outside.probabilities[sample] = time_out > time_in ? marginals_[sample] : outside.probabilities[sample] / time_out;
  }
  // A chain that is held far from the best sets can only be measured against those that it does visit.
  const double per_visit =
      knows_best() ? weight_in / std::max(time_in, 0.01) : weight_familiar / std::max(time_familiar, 0.5);
  outside.weight = per_visit * time_out;
  return outside;
}

}  // namespace sqgt::detail::decoding
