"""A receipt's fields, mostly from text alone. Here " | " parts the rows, and two spaces are a wide gap."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge_ocr import Box, Line, Page
from edge_ocr.language import wording
from edge_ocr.language.dates import find_moment
from edge_ocr.language.receipts import extract_receipt
from tools.simulation.pictures import page

RECEIPT = """Welcome | CORNER BAKERY LTD (1234567-K) | 12 Mill Street, | 40170 Riverton | Tel: 555 123 4567 \
| Date: 03/02/2026 1:05 PM | 2 x Coffee 3.10 6.20 | Rye bread | 1 4.05 4.05 | Subtotal 10.25 | Tax 6% 0.62 \
| TOTAL £10.87 | Cash 20.00 | Change 9.13"""


def fields(text, confidence=1):
    cells = [(cell, number) for number, row in enumerate(text.split(" | ")) for cell in row.split("  ")]
    return extract_receipt(Page(9, 9, tuple(Line(cell, confidence, Box(0, 0, 9, 9), (), n) for cell, n in cells)))


def picked(text, *keys):
    found = fields(text)
    return tuple(found[key] for key in keys)


def test_receipt():
    assert fields(RECEIPT) == {
        "company": "CORNER BAKERY LTD",
        "address": "12 Mill Street, 40170 Riverton",
        "date": "2026-02-03",
        "time": "13:05",
        "currency": "GBP",
        "subtotal": "10.25",
        "tax": "0.62",
        "total": "10.87",
        "adds_up": True,
        "checks": {"items": True, "tax": True, "payment": True},
        "items": [
            {"name": "Coffee", "quantity": 2, "price": "6.20"},
            {"name": "Rye bread", "quantity": 1, "price": "4.05"},
        ],
    }


def test_receipt_from_a_picture(reader):
    picture = page("SOFAS AM MARKT\n3. März 2026\nSofa 1 190,00\nLampe 85,50\nZu zahlen EUR 1 275,50")
    found = reader.read(picture, extract="receipt").fields
    assert (found["company"], found["date"], found["currency"]) == ("SOFAS AM MARKT", "2026-03-03", "EUR")
    assert (found["total"], found["adds_up"], found["items"][0]["price"]) == ("1275.50", True, "1190.00")


def test_what_is_not_there_is_null():
    assert not any(fields("The pump in the cellar | runs twice a day").values())
    assert fields("Tea 2.50 | Cash 10.00")["total"] is None
    assert fields("Tea 2.50 | Subtotal 2.50 | Tax 0.20 | Total")["total"] is None


@pytest.mark.parametrize(
    ("printed", "total"),
    [
        *((form, "1250.00") for form in ("1 250,00", "1.250,00 €", "$1,250.00", "CHF 1'250.00", "1’250.-", "1250,00")),
        *(
            (form, "1250.00")
            for form in ("1.250", "¥1,250", "1 250 Ft", "1250", "1.250,-", "Rs. 1,250/-", "1\u202f250,00")
        ),
        *((form, "-12.50") for form in ("-12,50", "12,50-", "−12.50", "(12.50)", "12.50 CR", "-€12.50", "€ -12,50")),
        *((form, "-12.50") for form in ("EUR - 12,50", "12,50 €-", "12,50 -", "-12,50 EUR", "–$12.50")),
        *((form, "12.50") for form in ("12€50", "- 12.50", "-----12.50", ".....12.50", "RM12.50", "12,50EUR", "12.5O")),
        ("-1 250,00", "-1250.00"),
        ("1 234 567,89", "1234567.89"),
        ("1,23,456.00", "123456.00"),
        ("Rp 1.250.000", "1250000.00"),
        ("KWD 12.500", "12.500"),
    ],
)
def test_amounts_as_countries_write_them(printed, total):
    assert fields(f"TOTAL {printed}")["total"] == total


@pytest.mark.parametrize(
    "labels",
    [
        "Subtotal, VAT, Amount due, Cash, Change",
        "Zwischensumme, MwSt., Zu zahlen, Gegeben, Rückgeld",
        "Netto, zzgl. USt, Gesamtbetrag, Bar, Zurück",
        "Subtotaal, BTW, Te betalen, Contant, Wisselgeld",
        "Totaal excl. btw, Btw, Totaal, Contant, Retour",
        "Total HT, T.V.A., Total TTC, Espèces, Rendu",
        "Sous-total, TVA, Net à payer, Reçu, Monnaie",
        "Base imponible, I.V.A., Total a pagar, Entregado, Cambio",
        "Imponibile, IVA, Totale complessivo, Contanti, Resto",
        "Sub-total, IVA, Valor total, Dinheiro, Troco",
    ],
)
@pytest.mark.parametrize("case", [str, str.upper])
def test_labels_in_seven_languages(labels, case):
    labels = case(labels).split(", ")
    rows = [
        f"{label} {amount}" for label, amount in zip(labels, ("10,00", "2,10", "12,10", "50,00", "37,90"), strict=True)
    ]
    found = fields(" | ".join(["Alpha 4,00", "Beta 6,00", *rows]))
    assert (found["subtotal"], found["tax"], found["total"], len(found["items"])) == ("10.00", "2.10", "12.10", 2)
    assert all(found["checks"].values())
    assert fields(f"{labels[2]} 12,10")["total"] == "12.10"


@pytest.mark.parametrize(
    ("text", "total"),
    [
        ("TOTAL | $1,234.50", "1234.50"),
        ("T O T A L 4.20", "4.20"),
        ("T0TAL 4.20", "4.20"),
        ("Total 9.98 | Rounding 0.02 | Grand total 10.00", "10.00"),
        ("Total 7.00 | Total savings 12.00 | Total GST 0.40", "7.00"),
        ("Total 20.00 | Tip 3.00 | Total 23.00", "23.00"),
        ("Totaal 20,00 | Korting 5,00 | Te betalen 15,00", "15.00"),
        ("Total 100.00 | Paid 100.00 | Balance due 0.00", "100.00"),
        ("Colgate Total 3.49 | Snickers Bar 1.20 | Birthday card 2.00 | Total 6.69", "6.69"),
        ("Total IVA incluido 12,10 | IVA 21% 2,10", "12.10"),
        ("Total 11.00 | Total includes GST of 1.00", "11.00"),
        ("Total 3 articles 12,50", "12.50"),
        ("Total items 3 | Total 4.500", "4500.00"),
        ("Total refund 12.50", "-12.50"),
        ("Desk 890,00 | Chair 360,00 | TOTAL 1  250,00", "1250.00"),
        ("Lamp 100,00 | Rug 150,00 | TOTAL 2 250,00", "250.00"),
        ("Lamp 100,00 | Rug 150,00 | TOTAL  2  250,00", "250.00"),
        ("Tea 4.50 | Cake 7.50 | Total 12", "12.00"),
        ("Brush -4,50 | Tape -8,00 | TOTAL 12,50", "-12.50"),
        ("Brush 4,50 | Tape 8,00 | TOTAL -12,50", "-12.50"),
        ("Tea 4.50 | Cake 8.00 | Total 72.50 | Cash 20.00 | Change 7.50", "12.50"),
        ("Tea 4.50 | Cake 8.00 | Total 1250", "12.50"),
        ("Tea 4.50 | Cake 8.00 | Total 12.50 | Cash 20.00 | Change 1.50", "12.50"),
        ("Tee 4,50 | Kakku 8,00 | Yhteensä 12,50 | Käteinen 20,00 | Takaisin 7,50", "12.50"),
        ("TOTAL l 250,00", "1250.00"),
        ("Tea 4.50 | Cake 8.00 | Total 12 50", "12.50"),
        ("Tea 4.50 | Cake 8.00 | Total 72 50", None),
        ("Tea 4.50 | Cake 6.10 | Subtotal 10.60 | Incl. 6% GST 0.60", "10.60"),
        ("Tea 2.50 | Subtotal 2.50 | Tax 6% 0.15", None),
        ("Total 12,50 EUR 13,40 CHF", "12.50"),
        ("Total CHF 12.50 | Total EUR 13.40 | Bar CHF 20.00", "12.50"),
        ("Subtotal 69.36 | Tax 4.16 | Total .19", None),
        ("Tea 4.50 | Cake 8.00 | Total 58", None),
    ],
)
def test_labels_and_arithmetic_choose_the_total(text, total):
    assert fields(text)["total"] == total


@pytest.mark.parametrize(
    ("text", "total"),
    [
        ("1 Summer ale 3.00 | 1 Soup 6.00 | Total 9.00", "9.00"),
        ("Summer ale 3.00 | Onion soup 6.00 | Fish pie 11.00 | Total 20.00", "20.00"),
        ("Water 2.00 | 1 Total cereal 2.00 | Pie 5.00 | Subtotal 9.00 | Tip 1.50 | Total 10.50", "10.50"),
        ("Dosa 80.00 | Lassi 40.00 | Total 120.00 | VAT 5.5% 6.60 | Round off 0.40 | Net amount 127.00", "127.00"),
        ("Soup 8.00 | Total 8.00 | Service 0.80 | Balance 8.80", "8.80"),
    ],
)
def test_the_last_sum_is_the_total_that_adds_up(text, total):
    found = fields(text, 0.8)
    assert (found["total"], found["adds_up"]) == (total, True)


@pytest.mark.parametrize(
    ("read", "company"),
    [
        ("KEDAI MAJU SON. BHD. (1234-X)", "KEDAI MAJU SDN. BHD"),
        ("Kedai Maju 5dn Hhd", "Kedai Maju Sdn Bhd"),
        ("KEDAI MAJU SDNBHO", "KEDAI MAJU SDN BHD"),
        ("KEDAI MAJU 5/8", "KEDAI MAJU S/B"),
        ("LION FOODS PTE LID", "LION FOODS PTE LTD"),
        ("SUN AND SEA", "SUN AND SEA"),
        ("SUN BED", "SUN BED"),
        ("THE OLD PIE LAD", "THE OLD PIE LAD"),
    ],
)
def test_a_misread_legal_form_is_spelt_right(read, company):
    assert picked(f"{read} | 12 Mill Street | Total 4.20", "company") == (company,)


def test_misread_label_counts_only_if_it_was_unsure():
    assert (fields("Totoal 4.20", 0.7)["total"], fields("Hotel 4.20", 0.7)["total"]) == ("4.20", None)
    assert fields("Totem 4.20 | Tonal 3.00")["total"] is None


def test_unsure_total_needs_something_to_bear_it_out():
    assert (fields("Total 4.20", 0.3)["total"], fields("Tea 4.20 | Total 4.20", 0.3)["total"]) == (None, "4.20")


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ("Tea 4.50 | Cake 8.00 | Total 12.50", True),
        ("Tea 4.50 | Cake 8.00 | Discount 1.00 | Total 11.50", True),
        ("Kaas 12,50 | Subtotaal 12,50 | Bonus kaas -2,00 | Totaal 10,50", True),
        ("Tea 4.50 | Cake 8.00 | Total 13.50", False),
        ("Total 13.50 | Cash 20.00 | Change 7.50", False),
        ("Subtotal 10.00 | Tax 1.00 | Total 13.50", False),
        ("Total 13.50", None),
        ("Subtotal 251.00 | Total 10.00 | Visa 10.00", False),
        ("Total 35.00 | Visa 35.00 | Tax 36.00", False),
        ("Tea 4.50 | Cake 8.00 | Total 72.50 | Cash 20.00 | Change 7.50", False),
        ("Tea 4.50 | Cake 8.00 | Total 12.50 | Cover 9.99 | Amount 31.00", False),
        ("Subtotal 12.52 | Rounding -0.02 | Total 12.56 | Cash 12.58 | Change 0.00", False),
        ("Total 12.52 | Rounding -0.02 | Cash 20.00 | Change 7.50", True),
        ("Subtotal 30.00 | Tax 1.84 | Total 31.84 | Rounding 0.01 | Total 31.815 | Cash 31.815", False),
        ("Subtotal 30.00 | Tax 1.84 | Total 31.84 | Rounding 0.01 | Total 31.85", True),
        ("Total 17.23 | Rounding 0.02 | Savings | 0.00 Total 17 25 | Visa 17.25 | Change 0.00", False),
        ("Total 17.23 | Rounding 0.02 | Tender | Visa 17.25 | Change 0.00 | Member 4471", True),
        ("Basin 21.32 | Total .60 | Cash 30.00 | Change 7.40 | Taxable amt (S) 21.32", False),
        ("Tea 4.50 | Cake 8.00 | Total 1Z,5U | Cash 20.00 | Change 7.50", None),
        ("Tea 4.50 | Cake 6.10 | Subtotal 10.60 | Incl. 6% GST 0.60", None),
        ("Tea 4.50 | Cake 8.00 | Subtotal 12.50 | Visa 12.50", True),
    ],
)
def test_it_says_whether_the_total_adds_up(text, verdict):
    assert fields(text)["adds_up"] is verdict


@pytest.mark.parametrize(
    ("text", "tax"),
    [
        ("Summe 11,90 | inkl. 19% MwSt 1,90", "1.90"),
        ("Summe 22,60 | MwSt Netto Brutto | A 19% 1,90 10,00 11,90 | B 7% 0,70 10,00 10,70 | 2,60 20,00 22,60", "2.60"),
        ("Totaal 12,10 | BTW 21% over 10,00 2,10", "2.10"),
        ("Total TTC 12,00 | dont TVA 20,00% 2,00", "2.00"),
        ("Totale 12,20 | di cui IVA 22% 2,20", "2.20"),
        ("Subtotal 100.00 | CGST 9% 9.00 | SGST 9% 9.00 | Total 118.00", "18.00"),
        ("GST 0.60 | Total 10.60 | GST summary | SR 6% 10.00 0.60", "0.60"),
        ("Neto 10.000 | IVA 19% 1.900 | Total 11.900", "1900.00"),
    ],
)
def test_tax_in_rows_and_tables(text, tax):
    found = fields(text)
    assert found["tax"] == tax and found["checks"]["tax"]


@pytest.mark.parametrize(
    ("text", "currency"),
    [
        ("Summe 4,20 €", "EUR"),
        ("Betrag EUR | Summe 4,20", "EUR"),
        ("Total Fr. 4.20", "CHF"),
        ("Total R$ 4,20", "BRL"),
        ("Total (RM) 4.20", "MYR"),
        ("Total ¥420", "JPY"),
        ("Total $4.20", "USD"),
        ("Subtotal $4.00 | HST $0.52 | Total $4.52", "CAD"),
        ("Total $ 3.500", None),
        ("Total $4.20 | GST $0.20", None),
        ("00184 Roma (RM) | CUSTOMER COP | Totale 4,20", None),
    ],
)
def test_currency(text, currency):
    assert fields(text)["currency"] == currency


def test_items_without_decimals():
    found = fields("PANADERIA SOL | Calle Larga 120 | 14/03/2026 10:15 | 2 x Pan 1.500 | Leche 990 | TOTAL 2.490")
    assert [tuple(item.values()) for item in found["items"]] == [("Pan", 2, "1500.00"), ("Leche", None, "990.00")]
    assert (found["total"], found["adds_up"]) == ("2490.00", True)


@pytest.mark.parametrize(
    "row",
    [
        *("2026-03-14", "14.03.26", "03/14/2026", "14 MAR 2026", "March 14th, 2026", "14-Mar-26", "2026 Mar 14"),
        *("14. März 2026", "14. Mrz. 2026", "14 maart 2026", "14 mrt 2026", "le 14 mars 2026", "14 marzo 2026"),
        *(
            "14 de marzo de 2026",
            "14 de março de 2026",
            "14/O3/2O26",
            "Date: 14032026",
            "14 03 26 10:15",
            "1403/2026",
            "14/03/2610:15",
        ),
        *("Date 14/03/2026 Due 14/04/2026", "14/03/202610:15", "Datum-14.03.2026"),
        *("20260314T101500", "20260314/101500"),
    ],
)
def test_dates(row):
    assert find_moment(["Valid until 01/01/2027", "Gültig bis 01.01.2027", "Ref 99/99/99", row])[0] == "2026-03-14"


@pytest.mark.parametrize("language", [words for words in wording.languages() if "months" in words])
def test_every_month_of_every_language(language):
    dates = [find_moment([f"1 {names.split()[0].upper()} 2026"])[0] for names in language["months"]]
    assert dates == [f"2026-{month:02}-01" for month in range(1, 13)]


@pytest.mark.parametrize("row", ["14:30", "2:30 pm", "2:30 P.M.", "14h30", "14.30 Uhr", "14.30 uur"])
def test_times(row):
    assert find_moment([f"1er août 2026 {row}"]) == ("2026-08-01", "14:30")


def test_an_item_is_not_taken_for_the_date():
    assert find_moment(["2 set 10 pcs", "14/03/26"])[0] == "2026-03-14"


def test_only_an_american_receipt_puts_the_month_first():
    assert picked("Salem, OR 97301 | 03/02/26", "date") == ("2026-03-02",)
    assert picked("Via Roma 1 | MI 20121 Milano | CP 28001 | 03/02/26", "date") == ("2026-02-03",)


@pytest.mark.parametrize(
    ("company", "address", "after"),
    [
        ("Bäckerei Sonne GmbH", "Hauptstraße 12 | 10115 Berlin", "Tel. 030 123456"),
        ("Velo Huber", "Seeweg 3 | 8001 Zürich", "Quittung"),
        ("De Kaasboer", "Kerkstraat 5 | 1012 AB Amsterdam", "KvK 12345678"),
        ("Au Bon Pain", "12 rue du Pont | 75001 Paris", "SIRET 123 456 789"),
        ("Frutas Lola S.L.", "C/ Mayor 5 | 28013 Madrid", "NIF B12345678"),
        ("Bar Centrale", "Via Roma 12 | 00184 Roma (RM)", "P.IVA 01234567890"),
        ("Pastelaria Lua Lda", "Rua Augusta 10 | 1100-048 Lisboa", "NIF 501234567"),
        ("The Corner Shop", "4 High Street | London SW1A 1AA", "VAT No 123 4567 89"),
        ("Joe's Diner", "100 Main St | Salem, OR 97301", "(503) 555-0100"),
    ],
)
def test_letterheads(company, address, after):
    text = f"{company} | {address} | {after} | 14.03.2026 | Alpha 4,20 | Total 4,20"
    assert picked(text, "company", "address") == (company, address.replace(" | ", " "))


def test_no_phrase_has_two_meanings_beside_an_amount():
    for kind in set(wording.LABEL_KINDS) - {"filler"}:
        assert [phrase for phrase in wording.phrases(kind) if wording.read_label(phrase).kinds != (kind,)] == []


@given(st.lists(st.sampled_from([*"0159.,-' ()%€İ", "  ", " | ", "00", "Total ", "VAT ", "Cash ", "Sdn Bhd", "Rue "])))
def test_any_text_gives_the_same_keys(parts):
    assert fields("".join(parts), 0.8).keys() == fields(RECEIPT).keys()
