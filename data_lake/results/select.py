"""The choice of strategy."""

from data_lake.results.declaration import Document, Table, flag, number, text, whole

GAME = Table(
    "game",
    __name__,
    "The shortlist under the four criteria",
    strategy=text("The strategy's name"),
    wald=number("Its least payoff"),
    bayes=number("Its weighted mean"),
    savage=number("Its greatest regret"),
    hurwicz=number("Between its least and its most"),
    votes=whole("Criteria that it wins"),
    chosen=flag("It wins the game"),
    wins=text("Those criteria"),
    eligible=flag("It may win; the user's own strategies play even if not", formerly=True),
)
BESIDE_GAME = Table("beside_game", __name__, "That of the method shown beside", **GAME.columns)
CHOICE = Document(
    "choice",
    __name__,
    "The strategy chosen",
    strategy=text("Its name"),
    kind=text("Its kind"),
    reason=text("Why"),
    method=text("replay or published", optional=True),
    beside=text("The strategy that the other method chose, if it ran", optional=True),
)
