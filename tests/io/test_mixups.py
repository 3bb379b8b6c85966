"""Lists and retests that could be read as those of other samples, wells or targets."""

import warnings
from pathlib import Path

import pytest

import sqgt
from sqgt import Code, Quantizer
from sqgt.io import read_batch, read_results, read_retests, worklist, write_report, write_worklist

EXAMPLES = Path(__file__).parents[2] / "examples" / "screening"
PLAN = sqgt.load(EXAMPLES / "plan.json")
TODAY = read_batch(EXAMPLES / "today.csv", PLAN)
BY_COLUMNS = {"Ann": "A1", "Bo": "B1", "Cy": "C1", "Di": "A2"}
ROWS = "".join(f"{name},{well}\n" for name, well in BY_COLUMNS.items())


@pytest.fixture
def file(tmp_path):
    def written(text):
        (tmp_path / "list.csv").write_text(text)
        return tmp_path / "list.csv"

    return written


def drawn_from(path):
    return {each.sample: each.source_well for each in worklist(read_batch(path, PLAN))}


@pytest.fixture(scope="module")
def first():
    return sqgt.decode(TODAY, read_results(EXAMPLES / "run.csv", TODAY).readings)[0]


def retests(path, decoding, code=TODAY, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        known = read_retests(path, code, decoding, **options)
    return {code.samples[sample]: result for sample, result in known.items()}, " ".join(str(w.message) for w in caught)


@pytest.mark.parametrize("heading", ["Sample_Well", "Location", "Rack Position", "Well No", "wells", "Plate Well"])
def test_wells_are_used_under_any_heading_that_speaks_of_them(file, heading):
    assert drawn_from(file(f"Sample,{heading}\n{ROWS}")) == BY_COLUMNS


def test_wells_under_a_strange_heading_are_refused_but_those_of_pools_are_not(file):
    with pytest.raises(ValueError, match='"Slot" seems to hold wells'):
        drawn_from(file(f"Sample,Slot\n{ROWS}"))
    assert drawn_from(file(f"Sample,Destination Well\n{ROWS}"))["Bo"] == "A2"


@pytest.mark.parametrize("title", ["Samples", "Samples,\n,", "Samples:,four", "Patient,see LIMS"])
@pytest.mark.parametrize("heading", ["Sample", "Name"])
def test_a_title_that_mentions_samples_is_no_header(file, title, heading):
    assert drawn_from(file(f"{title}\n{heading},Well\n{ROWS}")) == BY_COLUMNS
    assert sqgt.io.read_samples(file(f"{title}\n{heading},Ward\nAnn,North\nBo,East\n")) == ("Ann", "Bo")


def test_a_position_that_counts_the_lines_does_not_hide_rows_and_columns(file):
    rows = "".join(f"{at},{well[0]},{well[1]},{name}\n" for at, (name, well) in enumerate(BY_COLUMNS.items(), 1))
    assert drawn_from(file(f"Position,Row,Column,Sample\n{rows}")) == BY_COLUMNS


def test_a_worklist_read_as_a_design_says_that_it_loses_the_wells(tmp_path):
    write_worklist(tmp_path / "worklist.csv", worklist(TODAY))
    with pytest.warns(UserWarning, match="samples' wells in the list are not used"):
        sqgt.load(tmp_path / "worklist.csv")


def test_two_retests_go_by_their_names_under_any_heading(file):
    code = Code([[1, 1, 0, 0], [0, 0, 1, 1]], Quantizer.boolean(), samples=list(BY_COLUMNS))
    asking = sqgt.decode(code, [1, 0], prior=0.1)
    known, _ = retests(file("Well,Barcode,Ct\nA1,Bo,Undetermined\nA2,Cy,25\n"), asking, code, ct=40)
    assert known == {"Bo": False, "Cy": True}


def test_misspelt_names_of_retests_are_not_taken_by_position(file, first):
    names = [TODAY.samples[sample].replace("-", "") for sample in reversed(first.retest)]
    rows = "".join(f"A{at},{name},{'25' if at == 1 else 'Undetermined'}\n" for at, name in enumerate(names, 1))
    with pytest.raises(ValueError, match="name"):
        retests(file(f"Well,Patient code,Ct\n{rows}"), first)


def test_retests_of_another_target_are_refused_and_those_of_none_are_read(file, first):
    with pytest.raises(ValueError, match='no target "N1"'):
        retests(file("Well,Sample,Target,Cq\nA1,SIM-1042,RNaseP,24\nA2,SIM-1047,RNaseP,25\n"), first, target="N1")
    known, warned = retests(file("Sample,Ct\nSIM-1042,24\n"), first, target="N1")
    assert (known, 'taken to be of target "N1"' in warned) == ({"SIM-1042": True}, True)


@pytest.mark.parametrize("negative", ["Undetermined", "41"])
def test_retests_filled_into_the_whole_list_leave_the_rest_untested(file, first, negative):
    filled = {"SIM-1042": negative, "SIM-1047": "27"}
    rows = "".join(f"{name},{filled.get(name, '')}\n" for name in TODAY.samples)
    assert retests(file(f"Sample,Ct\n{rows}"), first)[0] == {"SIM-1042": False, "SIM-1047": True}


def test_a_retest_that_is_too_early_to_be_real_draws_a_warning(file, first):
    assert "Ct below 5" in retests(file("Sample,Ct\nSIM-1042,2.1\nSIM-1047,27\nSIM-1058,28\n"), first)[1]


@pytest.mark.filterwarnings("ignore:.*negative control")
def test_a_report_is_not_final_if_a_negative_control_amplified(file, tmp_path):
    code = Code([[1, 0], [0, 1]], Quantizer.boolean())
    for control, final in ("24", False), ("Undetermined", True):
        results = read_results(file(f"pool,Ct\n1,25\n2,Undetermined\nNTC,{control}\n"), code, ct=40)
        write_report(tmp_path / "report.html", code, sqgt.decode(code, results.levels, prior=0.1), results)
        assert ("Final: 1 positive" in (tmp_path / "report.html").read_text()) == final


def test_a_robot_format_is_never_written_into_a_page(tmp_path):
    with pytest.raises(ValueError, match="bench sheet"):
        write_worklist(tmp_path / "sheet.html", worklist(TODAY), format="echo")
    assert not any(tmp_path.iterdir())


def test_a_printed_worklist_states_the_slots_and_the_plate_size_that_it_assumes(cli):
    ran = cli("worklist", EXAMPLES / "plan.json", "--format", "opentrons", "--wells", 384)
    assert "Pools1 in 1, Samples1 in 2" in ran.err and "taken to have 384 wells" in ran.err


def test_plates_are_chosen_by_the_numbers_that_the_list_gives_them(file):
    code = read_batch(file("Sample,Plate,Well\nAnn,3,A1\nBo,2,A1\n"), PLAN)
    figure = sqgt.plot.sample_map(code, sqgt.decode(code, code.syndrome([0]), d=1), plates=[3])
    assert [axes.get_title() for axes in figure.axes] == ["Plate 3"]
