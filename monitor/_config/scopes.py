"""Sets of stations."""

from collections.abc import Iterable
from dataclasses import dataclass

from monitor._config import schema
from monitor._profiles.stations import Listing, brand_key


@dataclass(frozen=True)
class Scope:
    """A set of stations. Watches with the same scope share its sums.

    A scope that counts rivals always has `min_rivals`, and leaves out stations without a position.
    """

    post_codes: tuple[str, ...] = ()
    brands: tuple[str, ...] = ()
    min_rivals: int | None = None
    max_rivals: int | None = None

    @property
    def key(self) -> str:
        """The scope in English. Databases hold this text, so it must never change."""
        parts = []
        if self.post_codes:
            parts.append(f"post codes {', '.join(self.post_codes)}")
        if self.brands:
            parts.append(f"brands {', '.join(map(repr, self.brands))}")
        if self.counts_rivals:
            parts.append(f"rivals {self._rivals_text}")
        return "; ".join(parts) or "nationwide"

    @property
    def counts_rivals(self) -> bool:
        """Whether a station's membership depends on its rivals, and so can change by the day."""
        return self.min_rivals is not None

    def includes(self, listing: Listing) -> bool:
        """Whether a station's post code and brand fit. Its rivals are not looked at."""
        fits_post_code = not self.post_codes or listing.post_code.startswith(self.post_codes)
        return fits_post_code and (not self.brands or listing.brand in self.brands)

    @property
    def _rivals_text(self) -> str:
        if self.max_rivals is None:
            return f"{self.min_rivals} or more"
        if self.max_rivals == self.min_rivals:
            return str(self.max_rivals)
        return f"{self.min_rivals} to {self.max_rivals}"


NATIONWIDE = Scope()


def scope_of(watch: schema.WatchSection) -> Scope:
    """The stations that a configured watch selects."""
    min_rivals = watch.min_rivals
    if min_rivals is None and watch.max_rivals is not None:
        min_rivals = 0
    return Scope(
        post_codes=tuple(sorted(set(watch.post_codes))),
        brands=tuple(sorted(set(map(brand_key, watch.brands)))),
        min_rivals=min_rivals,
        max_rivals=watch.max_rivals,
    )


def kept_scopes(watched: Iterable[Scope]) -> list[Scope]:
    """The scopes whose sums are kept up to date: nationwide first, then the watched ones."""
    return list(dict.fromkeys([NATIONWIDE, *watched]))
