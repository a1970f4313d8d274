"""The answers to path orders. Times are local ISO text with their offset."""

from data_lake.results.declaration import ENDS, SECTION, Document, Table, flag, number, text, whole

_LEG = {
    "scheduled_min": number("Running time"),
    "minimum_min": number("The least"),
    "restriction_loss_min": number("Lost to restrictions"),
    "reserve_min": number("What can be made up"),
    "waiting_min": number("At the station"),
    "joined": text("The existing path taken"),
}
BOOKINGS = Document("bookings", __name__, "A list of `railreserve.paths.Booking`")
ORDERS = Table(
    "orders",
    __name__,
    "A row for each order",
    order=text("Its id"),
    status=text("accepted, refused or withdrawn"),
    reason=text("Why not, or what needs attention"),
    train=text("Its number"),
    origin=text("Its first station"),
    destination=text("Its last"),
    horizon=text("How far ahead it was ordered"),
    ordered_at=text("When"),
    requested=text("The departure asked for"),
    departure=text("The one given"),
    path_arrival=text("The path's arrival"),
    arrival=text("The one promised"),
    reserve_min=number("On all legs and at the destination"),
    buffer_min=number("Of it, at the destination"),
    waiting_min=number("At stations on the way"),
    restriction_loss_min=number("Lost to restrictions"),
    on_time_pct=number("The chance of keeping the promise"),
    expected_penalty_pct=number("Of the tariff"),
    expected_penalty=number("In money"),
    length_m=number("The train's"),
    mass_t=number("Likewise"),
    recorded_runs=number("The fewest that a section's risk rests on"),
    basis=text("Whose runs those are"),
    joined=text("Existing paths taken"),
    explanation=text("The reason as a sentence"),
)
PATHS = Table(
    "paths",
    __name__,
    "Each timing point of each accepted order, with the leg that ends there",
    order=text("Its id"),
    train=text("Its number"),
    sequence=whole("The call's place in the path"),
    station=text("The timing point"),
    stops=flag("It stops rather than passes"),
    planned_arrival=text("Empty at the origin"),
    planned_departure=text("Empty at the destination"),
    section=SECTION,
    **_LEG,
)
ORDER_RESERVES = Table(
    "order_reserves",
    __name__,
    "Each section of each accepted order",
    order=text("Its id"),
    train=text("Its number"),
    position=whole("The section's place on its way"),
    section=SECTION,
    **ENDS,
    **_LEG,
)
