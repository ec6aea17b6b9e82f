"""Words are found as people type them in their own script."""

import unicodedata

from tests.indexing import add

ZWNJ = "\u200c"


def found(index, query, **options):
    return {hit.text for hit in index.search(query, **options)}


def check_exact(index, queries_by_text, others=()):
    """Each query finds its text and no other, as an exact match with a box."""
    for text in (*queries_by_text, *others):
        add(index, text)
    expected = {query: {text} for text, queries in queries_by_text.items() for query in queries}
    assert {query: found(index, query, exact=True) for query in expected} == expected
    assert [query for query in expected if not index.search(query)[0].matches] == []


def test_cyrillic_greek_and_vietnamese_with_or_without_marks(index):
    queries = {
        "Новогодняя ЁЛКА": ["ёлка", "елка", "новогод*"],
        "Україна": ["УКРАЇНА"],
        "ΟΔΟΣ ΑΘΗΝΑΣ": ["οδός", "οδος", "οδοσ", "Αθηνάς"],
        "καλός καφές": ["ΚΑΦΕΣ", "καφες", "καλός"],
        "Đường Nguyễn Huệ": ["duong", "đường", "ĐƯỜNG", '"nguyen hue"', unicodedata.normalize("NFD", "Nguyễn")],
        "PHO DAC BIET": ["phở đặc biệt"],
    }
    check_exact(index, queries)


def test_vowel_signs_and_viramas_stay_inside_indic_words(index):
    queries = {
        "हिन्दी किताब।": ["हिन्दी", "किताब", "किता*"],
        "ज\u093cरूरी २०२५": ["\u095bरूरी", "2025", "२०२५"],
        "क्षेत्र": ["क्\u200dषेत्र"],
        "বাংলাদেশ দোকান ১৯৭১": ["বাংলাদেশ", "দোকান", "দ\u09c7\u09beকান", "1971"],
        "தமிழ்நாடு கொடி": ["தமிழ்நாடு", "கொடி", "க\u0bc6\u0bbeடி"],
    }
    check_exact(index, queries, others=["कातिब", "கோடி"])
    assert [found(index, piece, exact=True) for piece in ("दी", "ताब", "দেশ", "நாடு")] == [set()] * 4


def test_a_wrong_or_missing_sign_is_a_near_miss(index):
    for text in ("दीवाली", "ज\u093cरूरी"):
        add(index, text)
    assert (found(index, "दिवाली"), found(index, "जरूरी")) == ({"दीवाली"}, {"ज\u093cरूरी"})


def test_thai_and_korean_words_inside_a_run(index):
    queries = {
        "ร้านกาแฟน้ำแข็งฟรี": ["กาแฟ", "น้ำแข็ง", "ฟรี", "ร้าน"],
        "학교에서 친구를": ["학교", "친구", "학교에서", unicodedata.normalize("NFD", "학교")],
    }
    check_exact(index, queries, others=["ราน แฟกา", "교학"])
    assert found(index, "친구는") == {"학교에서 친구를"}


def test_a_thai_match_is_outlined_where_it_is_drawn(index):
    add(index, "น้ำดื่มฟรี")  # 100 pixels, and six letters wide: the other four characters sit above them
    assert [(each.text, each.box) for each in index.search("ดื่ม")[0].matches] == [("ดื่ม", (33, 0, 67, 20))]


def test_arabic_persian_and_urdu_however_they_are_typed(index):
    queries = {
        "مرحبا أحمد": ["مَرْحَبًا", "مرحـــبا", "احمد", '"مرحبا أحمد"', "\u200fمرحبا\u200f"],
        "مُحَمَّد جمـــيل": ["محمد", "جميل"],
        "\u06a9تاب فارس\u06cc": ["\u0643تاب", "فارس\u064a", "فارس\u0649", "\u0643تا*"],
        "\u0643و\u064aت مستشف\u0649": ["\u06a9و\u06ccت", "مستشف\u06cc", "مستشف\u064a"],
        "مدرسة": ["مدرسه", "مدرس\u06c1"],
        "لا\u06c1ور": ["لا\u0647ور"],
        "سال \u0661\u06f4\u0660\u0662": ["\u06f1\u06f4\u06f0\u06f2", "\u0661\u0664\u0660\u0662", "1402"],
    }
    check_exact(index, queries)


def test_a_persian_word_with_a_half_space_a_space_or_neither(index):
    spellings = {f"می{ZWNJ}خواهم", "می خواهم", "میخواهم"}
    for text in (*spellings, "خواهم رفت"):
        add(index, text)
    assert found(index, f"می{ZWNJ}خواهم", exact=True) == spellings
    assert found(index, "میخواهم") >= spellings
    assert found(index, "می خواهم") == spellings
    assert found(index, f"خواهم -می{ZWNJ}خواهم") == {"خواهم رفت"}


def test_hebrew_with_or_without_points(index):
    queries = {
        "שלום עולם": ["שָׁלוֹם", '"שלום עולם"'],
        "יְרוּשָׁלַיִם": ["ירושלים"],
        "בית-ספר": ["בית\u05beספר", "ספר"],
        'דו"ח': ["דו\u05f4ח", 'דו"ח'],
    }
    check_exact(index, queries)


def test_the_audit_does_not_cut_words_at_their_marks(index):
    add(index, f"مَرْحَبًا שָׁלוֹם کتاب{ZWNJ}ها יְרוּשָׁלַיִם", page_text="שלום")
    assert index.audit().pages[0].hidden_words == ("مَرْحَبًا", f"کتاب{ZWNJ}ها", "יְרוּשָׁלַיִם")


def test_the_audit_parts_a_latin_word_from_the_run_around_it(index):
    add(index, "新款iPhone手机", page_text="iphone")
    assert index.audit().pages[0].hidden_words == ("新款", "手机")
