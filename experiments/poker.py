"""Two poker hands, judged for many deals at once."""

import numpy as np

HANDS = np.array(
    [
        "high_card",
        "one_pair",
        "two_pairs",
        "three_of_a_kind",
        "straight",
        "flush",
        "full_house",
        "four_of_a_kind",
        "straight_flush",
    ]
)
RANKS = 13  # 0 is a two and 12 an ace
ACE_TO_FIVE = [12, 3, 2, 1, 0]


def deal(cards: np.ndarray) -> dict[str, np.ndarray]:
    """`cards` has a row for each deal: ten different numbers from 1 to 52."""
    hand, first = judge(cards[:, :5])
    _, second = judge(cards[:, 5:])
    winner = np.select([first > second, first < second], ["first", "second"], "tie")
    return {"hand": hand, "winner": winner}


def judge(cards: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The name of each five-card hand, and a score that is higher for a better hand."""
    suits, ranks = np.divmod(cards.astype(int) - 1, RANKS)
    copies = (ranks[:, :, None] == ranks[:, None, :]).sum(axis=-1)
    pairs = (copies.sum(axis=-1) - 5) // 2  # three of a kind holds three pairs, four holds six

    # Hands of one kind are compared card by card: repeated ranks first, then from high to low.
    ranks = np.sort(copies * RANKS + ranks, axis=-1)[:, ::-1] % RANKS
    ranks[(ranks == ACE_TO_FIVE).all(axis=-1)] = [3, 2, 1, 0, -1]  # here the ace counts low

    straight = (pairs == 0) & (ranks[:, 0] - ranks[:, 4] == 4)
    flush = (suits == suits[:, :1]).all(axis=-1)
    holds = [pairs == 0, pairs == 1, pairs == 2, pairs == 3, straight, flush, pairs == 4, pairs == 6, straight & flush]
    best = (np.arange(len(HANDS))[:, None] * holds).max(axis=0)  # `holds` is in the order of HANDS

    digits = np.column_stack([best, ranks])
    return HANDS[best], digits @ RANKS ** np.arange(5, -1, -1)
