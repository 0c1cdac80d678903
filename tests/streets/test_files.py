"""Extracts as editors, Overpass, packers and Windows leave them."""

import bz2
import gzip
import re
import tempfile

import osmium
import pytest

from gtfs_mosp import InputError
from gtfs_mosp.streets import files, osm
from tests.streets.test_faults import across, horseshoe

WAY, NODE, SQUARE = '<way id="2"', '<node id="5"', '<relation id="1"'
REFS = '<nd ref="1"/><nd ref="5"/><nd ref="4"/><tag k="highway" v="footway"/>'
LATER = {
    "deleted way": f'{WAY} version="2" visible="false"/>',
    "closed way": f'{WAY} version="2">{REFS}<tag k="foot" v="no"/></way>',
    "untagged way": f'{WAY} version="2"><nd ref="1"/><nd ref="5"/><nd ref="4"/></way>',
    "deleted node": f'{NODE} version="2" visible="false"/>',
    "walled node": f'{NODE} version="2" lon="10.00045" lat="0"><tag k="barrier" v="wall"/></node>',
}


def versioned(streets, folder):
    text = streets.write(folder / "plain.osm").read_text()
    return re.sub(r'( id="\d+")', r'\1 version="1"', text)


@pytest.fixture
def xml(tmp_path):
    """A map on which way 2 leads straight across, by node 5."""
    return versioned(horseshoe().way((0, 0), (50, 0), (100, 0)), tmp_path)


@pytest.fixture
def saved(tmp_path):
    def save(text, name="map.osm", form=None):
        path, data = tmp_path / name, text.encode()
        if form:
            with osmium.SimpleWriter(osmium.io.File(str(path), form), overwrite=True) as writer:
                osmium.apply(osmium.io.FileBuffer(data, "osm"), writer)
        else:
            path.write_bytes(data)
        return path

    return save


def with_more(xml, more):
    return xml.replace("</osm>", f"{more}\n</osm>")


@pytest.mark.parametrize("start", [WAY, NODE])
@pytest.mark.parametrize(
    ("mark", "metres"),
    [
        ("action='delete' visible='true'", 700),
        ('visible="false"', 700),
        ("action='modify' user='action=\"delete\" >'", 100),
    ],
)
def test_what_an_editor_deleted_is_gone(walk, xml, saved, start, mark, metres):
    assert across(walk, saved(xml.replace(start, f"{start} {mark}"))) == metres


def test_an_edit_outranks_the_extract_that_it_was_made_from(walk, xml, saved):
    edited = xml.replace(WAY, f'{WAY} action="delete"')
    assert across(walk, [saved(xml, "old.osm"), saved(edited)]) == 700


@pytest.mark.parametrize("change", LATER)
@pytest.mark.parametrize("form", [None, "pbf,history=true"])
def test_the_latest_version_counts_in_one_file_or_in_any_order_of_two(
    walk, xml, saved, change, form, monkeypatch
):
    monkeypatch.setattr(osm, "SMALL_BYTES", 0)
    old = saved(xml, "old", form)
    new = saved(f'<osm version="0.6">{LATER[change]}</osm>', "new", form)
    assert across(walk, old) == 100
    assert across(walk, [old, new]) == across(walk, [new, old]) == 700
    if not form:
        assert across(walk, saved(with_more(xml, LATER[change]))) == 700


def test_a_way_that_was_deleted_and_restored_is_there(walk, xml, saved):
    history = f'{LATER["deleted way"]}{WAY} version="3">{REFS}</way>'
    assert across(walk, saved(with_more(xml, history))) == 100


def test_a_deleted_multipolygon_is_gone(walk, saved, tmp_path):
    square = horseshoe().multipolygon((0, 0), (100, 0), (50, -50), highway="pedestrian")
    xml = versioned(square, tmp_path)
    assert across(walk, saved(xml, "old.osm")) == 100
    assert across(walk, saved(with_more(xml, f'{SQUARE} version="2" visible="false"/>'))) == 700


@pytest.mark.parametrize(
    "cause", ["Query timed out in &quot;query&quot;", "Query ran out of memory"]
)
def test_an_export_that_failed_is_refused(walk, xml, saved, cause):
    with pytest.raises(InputError, match=f"cut short.*{cause[:15]}"):
        across(walk, saved(with_more(xml, f"<remark> runtime error: {cause} </remark>")))


def test_a_harmless_remark_is_passed_over(walk, xml, saved):
    assert across(walk, saved(with_more(xml, "<remark>runtime remark: Fine.</remark>"))) == 100


@pytest.mark.parametrize("form", [None, "pbf,locations_on_ways=true"])
def test_ways_may_carry_their_own_positions(walk, xml, saved, form):
    for node, where in re.findall(r'<node id="(\d+)" version="1"([^>]*)>', xml):
        xml = xml.replace(f'<nd ref="{node}"', f'<nd ref="{node}"{where}')
    member = '<member type="way" ref="9" role=""><nd lat="0" lon="10"/></member>'
    xml = with_more(re.sub("<node.*", "", xml), f"{SQUARE}>{member}</relation>" * (not form))
    assert across(walk, saved(xml, "ways", form)) == 100
    assert across(walk, saved(with_more(xml, LATER["walled node"]), "walled", form)) == 700


@pytest.mark.parametrize("form", [None, "pbf"])
@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_a_packed_file_may_have_several_streams_but_must_be_whole(walk, xml, saved, form, pack):
    path = saved(xml, "packed", form)
    data = path.read_bytes()
    path.write_bytes(pack(data[:-5]) + pack(data[-5:]))
    assert across(walk, path) == 100 and files.is_whole(files.Extract("", path))
    path.write_bytes(path.read_bytes()[:-9])
    assert not files.is_whole(files.Extract("", path))
    with pytest.raises(InputError, match="cut short or damaged"):
        across(walk, path)


def test_xml_is_cut_between_objects_and_not_in_comments(walk, xml, saved, monkeypatch):
    monkeypatch.setattr(files, "PIECE_BYTES", 50)
    monkeypatch.setattr(files, "_LONGEST_HEADER", 60)
    path = saved(xml.replace(NODE, f"<!-- {''.join(LATER.values())} -->{NODE}"))
    assert len(list(files.pieces(files.Extract("", path)))) > 5
    assert across(walk, path) == 100


@pytest.mark.parametrize("form", [None, "pbf"])
def test_libosmium_gets_no_path_that_it_could_not_open_on_windows(
    walk, xml, saved, tmp_path, monkeypatch, form
):
    (home := tmp_path / "Zoë 서울").mkdir()
    xml = xml.replace("residential", "service")  # No other test has read this map.
    path, real, named = saved(xml, "Zoë 서울/Köln", form), osmium.io.File, []
    monkeypatch.setattr(tempfile, "tempdir", str(home))
    monkeypatch.setenv("PUBLIC", str(tmp_path))
    monkeypatch.setattr(osmium.io, "File", lambda *given: named.append(given[0]) or real(*given))
    assert across(walk, path) == 100
    assert named and all(name.isascii() for name in named)
