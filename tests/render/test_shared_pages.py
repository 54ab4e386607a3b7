from soilbook.document.blocks import Page, Part
from soilbook.render.html import part_html


def test_a_view_may_share_a_page_with_a_sheet_that_is_still_to_be_signed():
    sheet = Page("Oedometer", "OED", (), test=("job", "OED"), signed_by=("", ""))
    assert part_html(Part((sheet, Page("Figure", "figure", ()))), "en", "a4").count('class="signatures"') == 1
