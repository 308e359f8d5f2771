import pytest

import dueshop
from dueshop import InputWarning, Instance, Job, Operation

HEADER = "job,machine,duration,due,after\n"
BODY = "Café,saw,1.5,4,\nCafé,lathe,2,,\n007,saw,3,9,Café\n"
CLEAN = HEADER + BODY
SHOP = Instance(
    [
        Job("Café", [Operation("saw", 1.5), Operation("lathe", 2)], due=4),
        Job("007", [Operation("saw", 3)], due=9, after=["Café"]),
    ]
)
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SILENT = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "old mac": CLEAN.replace("\n", "\r"),
    "semicolons": SEMICOLONS,
    "declared": "sep=;\r\n" + SEMICOLONS,
    "padded": CLEAN.replace(",", " ,\xa0"),
    "synonyms": "Order No.,WORK CENTRE,processingTime,Due_Date,Predecessors\n" + BODY,
    "title": "Jobs, week 12\n\n" + CLEAN,
    "units row": HEADER + ",-,[h],h,\n" + BODY,
    "gaps": HEADER + ",,,,\n" + BODY.replace("\n", "\n\n"),
    "header again": CLEAN.replace("\n007", f"\n{HEADER}007"),
    "total": CLEAN + "Total,,6.5,,\n",
    "notes": CLEAN.replace("after", "after,Notes").replace("4,", "4,,rush"),
    "kept as text": CLEAN.replace("007", '="007"'),
    "dashes": CLEAN.replace("2,,", "2,-,n/a"),
    "repeated due": CLEAN.replace("2,,", "2,4.0,"),
    "labels": "job,op,machine,duration,due,after\nCafé,OP20,lathe,2\n007,OP10,saw,3,9,Café\n"
    "Café,OP3,saw,1.5,4\n",
    "steps": "job,step,machine,duration,due,after\nCafé,20,lathe,2\n007,,saw,3,9,Café\n"
    "Café,3,saw,1.5,4\n",
}
WARNED = {
    "read as one: 'Saw.' as 'saw'": CLEAN.replace("007,saw", "007,Saw."),
    "read as Windows-1252": CLEAN.encode("cp1252"),
    "columns not read: 'colour'": CLEAN.replace("after", "after,colour"),
    "continues the job above": CLEAN.replace("Café,lathe", ",lathe"),
    "footnote": CLEAN + "\nExported on Monday\n",
    "plain numbers are read as hours": CLEAN.replace("1.5", "1:30"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SILENT)
def test_files_as_people_save_them(save, name):
    assert dueshop.read(save("a.csv", SILENT[name])) == SHOP


@pytest.mark.parametrize("warning", WARNED)
def test_an_assumption_is_stated(save, warning):
    with pytest.warns(InputWarning, match=warning):
        assert dueshop.read(save("a.csv", WARNED[warning])) == SHOP


def test_a_misspelt_column_or_job_is_pointed_out(save):
    with pytest.warns(InputWarning, match="'wieght'; did you mean 'weight'"):
        dueshop.read(save("a.csv", CLEAN.replace("after", "after,wieght")))
    with pytest.warns(
        InputWarning, match="jobs spelt in two ways are read as one: 'CAFÉ' as 'Café'"
    ):
        dueshop.read(save("a.csv", CLEAN.replace("Café,lathe", "CAFÉ,lathe")))


def test_a_named_code_page(save, refusal):
    content = "job,machine,duration\nŁódź,m,1\n".encode("cp1250")
    assert dueshop.read(save("a.csv", content), encoding="cp1250").jobs[0].name == "Łódź"
    assert "--encoding" in refusal(save("a.csv", CLEAN.replace("Café", "Рама").encode("cp1251")))[0]


def test_minutes_among_plain_numbers_need_the_unit(save, refusal):
    assert "--unit" in refusal(save("a.csv", CLEAN.replace("1.5", "90 min")))[0]
    assert dueshop.read("a.csv", unit="hours") == SHOP
    save("a.csv", "job,machine,duration (h),due (min)\na,m,90 min,30\n")
    (job,) = dueshop.read("a.csv").jobs
    assert (job.operations[0].duration, job.due) == (1.5, 0.5)


def test_the_decimal_mark_follows_the_rest_of_the_file(save, refusal):
    text = "job;machine;duration;due\na;m;{};1.250\n"
    assert dueshop.read(save("a.csv", text.format("2,5"))).jobs[0].due == 1250
    assert dueshop.read(save("a.csv", text.format("2.5"))).jobs[0].due == 1.25
    assert "--decimal" in refusal(save("a.csv", text.format("2")))[0]
    assert dueshop.read("a.csv", decimal=",").jobs[0].due == 1250


def test_formulas_are_written_as_text(tmp_path):
    dueshop.write(Instance([Job("=1+1", [Operation("@m", 1)], due=-2)]), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text().splitlines()[1] == "'=1+1,1,'@m,1,-2"


def test_a_pick_among_one_table_is_not_ignored_silently(save):
    with pytest.warns(InputWarning, match="--pick is not used"):
        assert dueshop.read(save("a.csv", CLEAN), pick="june") == SHOP
