"""Sets of stations."""

from collections.abc import Iterable
from dataclasses import dataclass

from monitor._config import schema
from monitor._profiles.listings import Listing, brand_key


@dataclass(frozen=True)
class Scope:
    """A set of stations. Watches with the same scope share its sums."""

    post_codes: tuple[str, ...] = ()
    brands: tuple[str, ...] = ()

    @property
    def key(self) -> str:
        """Stored in the database."""
        parts = [f"post codes {', '.join(self.post_codes)}"] if self.post_codes else []
        parts += [f"brands {', '.join(map(repr, self.brands))}"] if self.brands else []
        return "; ".join(parts) or "nationwide"

    def includes(self, listing: Listing) -> bool:
        return listing.post_code.startswith(self.post_codes or "") and (
            not self.brands or listing.brand in self.brands
        )


NATIONWIDE = Scope()


def scope_of(watch: schema.Watch) -> Scope:
    """The stations that a configured watch selects."""
    brands = set(map(brand_key, watch.brands))
    return Scope(tuple(sorted(set(watch.post_codes))), tuple(sorted(brands)))


def kept_scopes(watched: Iterable[Scope]) -> list[Scope]:
    """The scopes whose sums are kept up to date: nationwide first, then the watched ones."""
    return list(dict.fromkeys([NATIONWIDE, *watched]))
