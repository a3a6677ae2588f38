import json
import struct

import pytest

from roundsman_domain.geo import great_circle_km
from roundsman_domain.tables.grid import FileOptions
from roundsman_ingest.files.opening import open_table
from roundsman_ingest.files.register.materials import known_material
from roundsman_ingest.files.register.published import RegisterOptions, read_register
from tests.support.files import refused, said, table_in
from tests.support.needs import public_data

PLACES = [("A1", 40.4168, -3.7038), ("A2", 40.4201, -3.7112)]


def listed(tmp_path, content, **options):
    return read_register(table_in(tmp_path, content), RegisterOptions(**options))


def rows(header, row):
    return "\n".join([header, *(row.format(id=name, lat=lat, lon=lon) for name, lat, lon in PLACES)])


def records(record):
    return [record(*place) for place in PLACES]


def point(lat, lon):
    return {"type": "Point", "coordinates": [lon, lat]}


def feature(name, lat, lon):
    return {"type": "Feature", "geometry": point(lat, lon), "properties": {"Code": name}}


def kml(placemark):
    return rows('<kml xmlns="http://www.opengis.net/kml/2.2"><Document>', placemark) + "</Document></kml>"


KML_POINT = "<Point><coordinates>\n {lon}, {lat},0 </coordinates></Point></Placemark>"
FORMS = {
    "german": rows("Behälter-Nr.;Breitengrad;Längengrad", "{id};{lat};{lon}")
    .replace(".4", ",4")
    .replace(".7", ",7"),
    "french": rows("IDENTIFIANT;geo_point_2d", "{id};{lat}, {lon}"),
    "polish": rows("Numer pojemnika;Długość geograficzna;Szerokość geograficzna", "{id};{lon};{lat}"),
    "run together": rows("AFVALBAKID,GPSLON,GPSLAT", "{id},{lon},{lat}"),
    "x and y": rows("OBJECTID,POINT_Y,POINT_X,Asset ID", "1{id},{lat},{lon},{id}"),
    "unknown language": rows("id,甲,乙", "{id},{lat},{lon}"),
    "no header": rows("", "{id},{lat},{lon}"),
    "size beside place": rows("id;Länge;Breite;X;Y", "{id};1,2;0,8;{lon};{lat}"),
    "grid beside degrees": rows("id,X,Y,lat_wgs84,lon_wgs84", "{id},440000.5,4474000.5,{lat},{lon}"),
    "named twice": rows("id,LONG_X_4326,LAT_Y_4326", "{id},{lon},{lat}"),
    "after an address": rows("id,Location 1", '{id},"1 Calle Mayor\nMadrid\n({lat}, {lon})"'),
    "map link": rows("id;link", "{id};https://maps.example.org/@{lat},{lon},17z"),
    "wkt": rows("the_geom,id", "MULTIPOINT Z (({lon} {lat} 0)),{id}"),
    "longitude first by name": rows("id,lon_lat", '{id},"({lon}, {lat})"'),
    "geojson in a cell": rows("id;shape", '{id};{{"coordinates": [{lon}, {lat}], "type": "Point"}}'),
    "wkb": "id,geom\n"
    + "".join(f"{n},0101000020E6100000{struct.pack('<dd', x, y).hex()}\n" for n, y, x in PLACES),
    "minutes and seconds": "id;lat;lon\nA1;40°25'00.48\"N;3°42'13.68\"W\nA2;N 40° 25,206';3.7112 W\n",
    "geojson": json.dumps({"type": "FeatureCollection", "features": records(feature)}),
    "geojson lines": "\n".join(map(json.dumps, records(feature))),
    "esri": json.dumps(
        {"features": records(lambda n, y, x: {"attributes": {"ID": n}, "geometry": {"x": x, "y": y}})}
    ),
    "ckan": json.dumps({"result": {"records": records(lambda n, y, x: {"id": n, "Lat": str(y), "Lng": x})}}),
    "nested": json.dumps({"v": 1, "bins": records(lambda n, y, x: {"id": n, "place": {"lat": y, "lon": x}})}),
    "opendatasoft": json.dumps(records(lambda n, y, x: {"fields": {"id": n, "geo_point_2d": [y, x]}})),
    "fiware": json.dumps(
        records(lambda n, y, x: {"id": n, "location": {"type": "geo:json", "value": point(y, x)}})
    ),
    "keyed by id": json.dumps({n: {"lat": y, "lon": x} for n, y, x in PLACES}),
    "socrata": json.dumps(
        {"meta": {"view": {"columns": [{"name": c} for c in ("id", "lat", "lon")]}}, "data": PLACES}
    ),
    "kml": kml(
        '<Placemark><ExtendedData><Data name="id"><value>{id}</value></Data></ExtendedData>' + KML_POINT
    ),
    "kml from arcgis": kml(
        "<Placemark><description><![CDATA[<td>ID</td>\n<td>{id}</td>]]></description>" + KML_POINT
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_bins(tmp_path, form):
    listing = listed(tmp_path, FORMS[form])
    assert [(bin.id, bin.lat, bin.lon) for bin in listing.bins] == PLACES


@pytest.mark.parametrize(
    ("name", "count", "lat", "lon"),
    [
        ("registers/es_madrid_aceite.csv", 122, 40.42, -3.70),
        ("registers/cz_prague_stations_epsg5514.geojson", 5534, 50.08, 14.44),
        ("registers/us_nyc_litter_baskets.csv", 23263, 40.71, -73.98),
        ("registers/nl_denhaag_containers.json", 8353, 52.07, 4.30),
        ("registers/ar_buenosaires_campanas_wkt.csv", 2974, -34.61, -58.44),
        ("registers/ch_stgallen_sammelstellen.csv", 31, 47.42, 9.37),
        ("registers/pt_agueda_ecopontos.kml", 264, 40.58, -8.44),
        ("berkeley/assets.csv", 251, 37.87, -122.26),
        ("st-gallen/distances.csv", 42, 47.42, 9.37),
        ("osm/helsinki.osm.pbf", 52, 60.17, 24.94),
    ],
)
def test_published_registers_need_no_option(name, count, lat, lon):
    listing = read_register(open_table(public_data(name), FileOptions()), RegisterOptions())
    assert (len(listing.bins), listing.left_out) == (count, {})
    assert max(great_circle_km(bin.lat, bin.lon, lat, lon) for bin in listing.bins) < 35


def test_a_list_of_addresses_is_told_that_coordinates_are_missing():
    table = open_table(public_data("registers/de_krefeld_tour_no_coords.csv"), FileOptions())
    with refused("coordinates are missing", "--column lat="):
        read_register(table, RegisterOptions())


def test_an_undeclared_projection_is_asked_for_with_what_fits(tmp_path):
    bern = "id,E,N\na,2600000,1200000\n"  # the origin of the Swiss grid
    with refused("no projection is declared", "--crs", "EPSG:2056"):
        listed(tmp_path, bern)
    [bin] = listed(tmp_path, bern, crs="EPSG:2056").bins
    assert (bin.lat, bin.lon) == pytest.approx((46.95108, 7.43863), abs=2e-5)
    assert listed(tmp_path, "id,wkt\na,SRID=2056;POINT(2600000 1200000)\n").bins == [bin]
    with refused("outside the area", "--crs"):
        listed(tmp_path, bern, crs="EPSG:28992")
    with refused("--axes swapped"):
        listed(tmp_path, bern.replace("E,N", "N,E"), crs="2056")
    with refused("--crs", "no known"):
        listed(tmp_path, bern, crs="EPSG:1")


@pytest.mark.parametrize(
    ("lat", "lon"),
    [(40.42, -3.7), (47.42, 9.37), (38.72, -9.14), (52.52, 13.4), (40.71, -74.0), (35.68, 139.69)],
)
def test_swapped_axes_are_asked_about(tmp_path, lat, lon):
    swapped = f"id,lat,lon\na,{lon},{lat}\n"
    with refused("look swapped", "--axes swapped"):
        listed(tmp_path, swapped)
    [bin] = listed(tmp_path, swapped, axes="swapped").bins
    assert (bin.lat, bin.lon) == (lat, lon)


@pytest.mark.parametrize(
    ("lat", "lon"), [(-6.8, 39.28), (-1.29, 36.82), (24.71, 46.68), (-33.87, 151.2), (64.14, -21.9)]
)
def test_towns_outside_europe_are_not_taken_for_swapped(tmp_path, lat, lon):
    assert listed(tmp_path, f"id,lat,lon\na,{lat},{lon}\n").bins[0].lat == lat


def test_every_row_is_a_bin_or_is_named(tmp_path):
    odd = [
        "blank,,",
        "zero,0,0",
        "swapped,-3.7,40.4",
        "text,north,-3.7",
        "off,404,-3.7",
        "shifted,40,4,-3.7",
        "far,48.8,2.3",
    ]
    listing = listed(tmp_path, "\n".join(["id,lat,lon", *(f"b{n},40.41,-3.70" for n in range(7)), *odd]))
    reasons = {listing.ids[row]: reason for row, reason in listing.left_out.items()}
    assert list(map(len, (listing.bins, reasons))) == [8, 6]
    assert reasons["blank"] == reasons["zero"] == "it has no coordinates"
    assert (
        "swapped" in reasons["swapped"]
        and "'north'" in reasons["text"]
        and "more cells" in reasons["shifted"]
    )
    assert said(listing.table.notes, "row 15", "200 km")


def test_small_shapes_become_their_centre_and_large_ones_are_named(tmp_path):
    listing = listed(
        tmp_path,
        "id;wkt\npad;POLYGON ((7 50, 7.0002 50, 7.0002 50.0002, 7 50))\nroad;LINESTRING (7 50, 7.1 50)",
    )
    assert [(bin.lat, bin.lon) for bin in listing.bins] == [(50.0001, 7.0001)]
    assert "too large" in listing.left_out[1]
    assert said(listing.table.notes, "centre")


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Volumen", "1.100"), ("Capacité (m3)", "1,1"), ("volume", "1,1"), ("size", "1100 L")],
)
def test_volumes_in_any_unit(tmp_path, header, cell):
    assert listed(tmp_path, f"id;lat;lon;{header}\na;40,41;-3,70;{cell}\n").bins[0].volume_l == 1100


def test_a_bad_detail_costs_only_that_detail(tmp_path):
    listing = listed(
        tmp_path, "id,lat,lon,volume,open\na,40.41,-3.7,large,always\nb,40.41,-3.7,240,07:00-18:00\n"
    )
    assert [(bin.volume_l, str(bin.open)) for bin in listing.bins] == [(1100, "None"), (240, "07:00-18:00")]
    assert said(listing.table.notes, "volume_l", "row 2", "'large'")


def test_chosen_columns_win_and_wrong_choices_are_explained(tmp_path):
    text = "id,GID,P,Q,lat,lon\n1,g7,40.41,-3.7,1.5,2.5\n"
    [bin] = listed(tmp_path, text, columns={"id": "gid", "lat": "P", "lon": "4"}).bins
    assert (bin.id, bin.lat, bin.lon) == ("g7", 40.41, -3.7)
    with refused("no column 'GUID'", "GID"):
        listed(tmp_path, text, columns={"id": "GUID"})
    with refused("Did you mean 'material'"):
        listed(tmp_path, text, columns={"materal": "P"})


def test_decimal_commas_without_quotes_are_not_taken_for_a_projection(tmp_path):
    with refused("row 2", "more cells"):
        listed(tmp_path, "id,lat,lon\na,40,4168,-3,7038\n")


def test_a_house_number_is_no_id(tmp_path):
    listing = listed(tmp_path, "Calle,Num,lat,lon\nMayor,1,40.41,-3.7\nReal,1,40.42,-3.7\n")
    assert not said(listing.table.notes, "id =")


@pytest.mark.parametrize(
    ("text", "material"),
    [("Restmüll", "mixed"), ("VIDRIO", "glass"), ("Papel / Cartón", "paper"), ("Mixed paper", "paper"),
     ("Plastique et métaux", "packaging"), ("Glas, Dosen", "recyclables"), ("Batteries", None)],
)  # fmt: skip
def test_materials_in_other_languages(text, material):
    assert known_material(text) == material


def test_only_waste_nodes_come_from_a_map(tmp_path):
    def node(number, **tags):
        inner = "".join(f'<tag k="{key.replace("__", ":")}" v="{value}"/>' for key, value in tags.items())
        return f'<node id="{number}" lat="40.41" lon="-3.7">{inner}</node>'

    nodes = [
        node(1, amenity="waste_basket"),
        node(2, amenity="bench"),
        node(3, amenity="recycling", recycling__glass_bottles="yes", recycling__paper="no"),
        node(4, amenity="recycling", recycling_type="centre"),
        '<way id="5"><nd ref="1"/><tag k="amenity" v="waste_disposal"/></way>',
    ]
    listing = listed(tmp_path, f'<?xml version="1.0"?><osm version="0.6">{"".join(nodes)}</osm>')
    assert [(bin.id, bin.material, bin.volume_l) for bin in listing.bins] == [
        ("n1", "mixed", 60),
        ("n3", "glass", 2500),
    ]
    assert [listing.ids[row] for row in listing.left_out] == ["w5"]
    assert said(listing.table.notes, "1 object", "centres")
