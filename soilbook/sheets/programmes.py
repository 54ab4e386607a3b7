"""The sheet that describes a programme and its samples."""

from soilbook.glossary import LANGUAGES
from soilbook.rules import Method

PROGRAMME_FIELDS = (
    "title",
    "client",
    "client_contact",
    "site",
    "material",
    "laboratory",
    "language",
    "source",
    "remarks",
)
SAMPLE_COLUMNS = (
    "sample",
    "location",
    "depth_top",
    "depth_base",
    "sample_type",
    "client_reference",
    "description",
    "condition",
    "sampled",
    "sampled_by",
    "received",
)

# Declared as a method, so that it is read like any other sheet.
PROGRAMME = Method(
    "programme", fields=PROGRAMME_FIELDS, tables={"samples": SAMPLE_COLUMNS}, options={"language": LANGUAGES}
)
