"""The simulated market's stations: made up, but placed around real towns."""

import uuid
from dataclasses import dataclass

# How many stations stand within reach of each other, in each kind of area.
_CITY = (8, 2, 1)
_TOWNS = (5, 3, 1, 1, 1)
_COUNTRY = (4, 2, 2, 1, 1, 1)
# Post code, town, latitude, longitude and clusters.
_AREAS = (
    ("50667", "Köln", 50.94, 6.96, _CITY),
    ("51643", "Gummersbach", 51.03, 7.56, _TOWNS),
    ("54290", "Trier", 49.75, 6.64, _COUNTRY),
    ("01067", "Dresden", 51.05, 13.74, _CITY),
    ("07743", "Jena", 50.93, 11.59, _COUNTRY),
    ("10115", "Berlin", 52.53, 13.38, _CITY),
    ("17033", "Neubrandenburg", 53.56, 13.26, _COUNTRY),
    ("20095", "Hamburg", 53.55, 10.00, _CITY),
    ("26122", "Oldenburg", 53.14, 8.21, _TOWNS),
    ("34117", "Kassel", 51.31, 9.49, _TOWNS),
    ("70173", "Stuttgart", 48.78, 9.18, _CITY),
    ("80331", "München", 48.14, 11.58, _CITY),
    ("93047", "Regensburg", 49.02, 12.10, _COUNTRY),
)
# Each brand with the size of its daily swing. The empty one stands for independents.
_BRANDS = (("Demo A", 1.15), ("Demo B", 1.0), ("Demo C", 0.8))
_INDEPENDENT = ("", 0.9)
# In degrees: about 11 km between clusters, and 200 m between the stations of one.
_CLUSTERS_APART, _STATIONS_APART = 0.1, 0.002


@dataclass(frozen=True)
class Station:
    """`swing` scales how far its prices move within the day."""

    uuid: str
    brand: str
    post_code: str
    town: str
    latitude: float
    longitude: float
    swing: float


def _stations() -> list[Station]:
    brands = (*_BRANDS, _INDEPENDENT)
    stations: list[Station] = []
    for post_code, town, latitude, longitude, clusters in _AREAS:
        for cluster, size in enumerate(clusters):
            for place in range(size):
                brand, brand_swing = brands[len(stations) % len(brands)]
                # Prices move more among many rivals, and in the west.
                swing = brand_swing * (0.7 + 0.06 * size) * (1 + 0.03 * (10 - longitude))
                stations.append(
                    Station(
                        uuid=str(uuid.UUID(int=len(stations) + 1)),
                        brand=brand,
                        post_code=post_code,
                        town=town,
                        latitude=latitude + _CLUSTERS_APART * (cluster - 1),
                        longitude=longitude + _STATIONS_APART * place,
                        swing=swing,
                    )
                )
    return stations


STATIONS = _stations()


def station_file() -> bytes:
    """The station list, in the archive's format."""
    lines = ["uuid,name,brand,street,house_number,post_code,city,latitude,longitude\n"]
    for number, each in enumerate(STATIONS):
        lines.append(
            f"{each.uuid},Simulated station {number},{each.brand},,,{each.post_code},{each.town},"
            f"{each.latitude:.4f},{each.longitude:.4f}\n"
        )
    return "".join(lines).encode()
