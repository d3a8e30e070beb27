"""The braking curves: how fast a vehicle may run, and how far it needs to stop."""

from onboard.roots import root

__all__ = ["speed_pattern", "stopping_distance"]

TOP_MM_S = 32767
"""The speed pattern saturates here, well above any supported speed."""

_TOP_ROOM = 700_000_000


def speed_pattern(deceleration_mm_s2: int, distance_mm: int, final_mm_s: int, delay_ms: int) -> int:
    """Lee 2007, eq. 7, solved: the speed from which a brake commanded now reaches `final_mm_s` in time.

    It is −a·t + √((a·t)² + 2a·D + vcf²), and never less than vcf. Rounds down, by at most
    5 mm/s. Holds for a·t up to 25 m/s, vcf up to TOP_MM_S, and any distance.
    """
    if distance_mm <= 0:
        return final_mm_s
    half_mm = distance_mm >> 1
    if half_mm >= _TOP_ROOM // deceleration_mm_s2:
        return TOP_MM_S
    # The sum under the root is quartered, each term rounded down, to stay inside 2^30.
    room = deceleration_mm_s2 * half_mm + (final_mm_s * final_mm_s >> 2)
    if room >= _TOP_ROOM:
        return TOP_MM_S
    if distance_mm & 1:
        room += deceleration_mm_s2 >> 1
    lost_mm_s = (deceleration_mm_s2 * delay_ms + 999) // 1000
    speed = 2 * root(room + (lost_mm_s * lost_mm_s >> 2)) - lost_mm_s
    if speed > TOP_MM_S:
        return TOP_MM_S
    return speed if speed > final_mm_s else final_mm_s


def stopping_distance(speed_mm_s: int, acceleration_mm_s2: int, deceleration_mm_s2: int, jerk_mm_s3: int) -> int:
    """Chung 2011, eqs. 1 to 6, corrected: the distance to rest when the brake is ramped in at the jerk limit.

    Rounds up. Holds while v + a²/2j is at most 45 m/s, for accelerations within ±8 m/s² and a + b at most
    13 m/s². A vehicle that already slows harder than the deceleration is taken to slow at just that.
    """
    start = acceleration_mm_s2 if acceleration_mm_s2 > -deceleration_mm_s2 else -deceleration_mm_s2
    reached = deceleration_mm_s2
    left_mm_s = speed_mm_s - (reached * reached - start * start) // (2 * jerk_mm_s3)
    if left_mm_s > 0:
        distance_mm = (left_mm_s * (left_mm_s + 1 >> 1) + reached - 1) // reached
    else:
        # The vehicle stops before the brake is fully on. The spare millimetre covers the root's rounding.
        reached = root(2 * jerk_mm_s3 * speed_mm_s + start * start) + 1
        distance_mm = 1
    ramp = start + reached
    mean_mm_s = speed_mm_s - (reached - 2 * start) * ramp // (6 * jerk_mm_s3)
    return distance_mm + (ramp * mean_mm_s + jerk_mm_s3 - 1) // jerk_mm_s3


def gravity(gradient_permille: int) -> int:
    """The acceleration that a gradient gives, in mm/s². Rounds up."""
    return (gradient_permille * 981 + 99) // 100
