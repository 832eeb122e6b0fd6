# Two hands come from one deck. What does the first player hold, and who wins?
# An output that is text is summarised as the share of each label.
description: Two five-card poker hands dealt from one deck.
inputs:
  cards: {dist: without_replacement, population: 52, draws: 10}
model: {call: ../experiments/poker.py:deal, vectorized: true}
outputs:
  hand: {description: What the first player holds.}
  one_pair: hand == 'one_pair'
  winner: {description: "first, second or tie."}
expect:                                 # by counting hands
  - {statistic: one_pair.proportion, equals: 0.422569}
  - {statistic: hand=two_pairs.proportion, equals: 0.0475390}
  - {statistic: hand=straight.proportion, equals: 0.00392465}
  - {statistic: hand=flush.proportion, equals: 0.00196540}
  - {statistic: winner=first.proportion, equals: 0.499956}
  - {statistic: winner=tie.proportion, equals: 0.0000872410}
replications: 200000
seed: 1
