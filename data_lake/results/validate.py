"""What a run knows of the quality of its inputs."""

from data_lake.results.declaration import Document, Table, text, whole

QUALITY = Table(
    "quality",
    __name__,
    "A row for each input file",
    kind=text("The input table"),
    source_file=text("Its name in the inbox"),
    rows_read=whole("Accepted, duplicates, quarantined and left out together"),
    accepted=whole("Rows in the lake"),
    duplicates=whole("Rows that repeat another"),
    quarantined=whole("Rows set aside to be mended"),
    status=text("accepted, refused or unreadable"),
    left_out=whole("Rows that are no call of a train, such as those of buses", formerly=0),
)
FAULTS = Table(
    "faults",
    __name__,
    "Examples of each kind of fault",
    kind=text("The input table"),
    code=text("The kind of fault"),
    count=whole("Rows with it"),
    source_file=text("The example's file"),
    source_row=whole("Its row"),
    reason=text("The cause and the mend"),
)
NOTES = Document("notes", __name__, "A list of `code` and `values`, to which every stage adds")
