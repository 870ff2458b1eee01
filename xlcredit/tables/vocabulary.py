"""Every field, with the headers that it answers to. A kind of table picks from these."""

from dataclasses import replace

from xlcredit.spec import CORRELATION, NON_NEGATIVE, POSITIVE, PROBABILITY, Domain, whole
from xlcredit.tables.fields import Field


def optional(field: Field) -> Field:
    return replace(field, required=False)


NAME = Field(
    "name",
    "obligor, obligor name, borrower, borrower name, counterparty, counterparty name, firm, company, company name,"
    " issuer, ticker, reference entity, entity, short name, customer, client, symbol, loan id, id, obligor id,"
    " borrower id, customer id, facility id, loan, loan number, loan no, credit",
    "name",
)
SECTOR = Field("sector", "industry, industry sector, gics sector, business, segment, group", "group")
DATE = Field("date", "dates, day, as of, as of date, trade date, trading day, timestamp, time, datum, fecha", "date")
CURRENCY = Field("currency", "ccy, curr, cur, currency code, ccy code, denominated in, währung, devise", "group")

_PDS = "probability of default, default probability, prob default, default prob, pd 1y, 1y pd, one year pd, 12m pd"
_OTHER_PDS = r"life ?time|\bcum|\b(?:min|max|lower|upper|monthly|quarterly)\b|\b(?:[2-9]|\d\d) ?y"
PD = Field("pd", f"{_PDS}, default rate", "rate", PROBABILITY, unlike=_OTHER_PDS)
EAD = Field(
    "ead",
    "exposure at default, exposure, exposure amount, outstanding, balance, outstanding balance, notional, principal,"
    " loan amount, amount",
    "money",
    NON_NEGATIVE,
)
LGD = Field("lgd", "loss given default, severity, loss severity", "rate", PROBABILITY, sizeable=True)
RECOVERY = Field("recovery", "recovery rate, rr, rec, rec rate, assumed recovery", "rate", PROBABILITY, sizeable=True)
RHO = Field("rho", "asset correlation, correlation", "rate", PROBABILITY, sizeable=True)
MATURITY = Field(
    "maturity",
    "remaining maturity, residual maturity, effective maturity, remaining term, residual term, remaining life,"
    " years to maturity, time to maturity, maturity months, months to maturity, remaining months,"
    " remaining term months, remaining maturity months, residual maturity months, days to maturity",
    domain=Domain(0, 100),
)

_DEBTORS = ("borrower", "obligor", "customer", "counterparty", "client", "debtor", "issuer")
_CODES = ("id", "no", "nr", "number", "code", "ref", "key")
BORROWER_ID = Field("borrower_id", ", ".join(f"{who} {code}" for who in _DEBTORS for code in _CODES), "name")
BORROWER = Field("borrower", ", ".join(f"{who}, {who} name" for who in _DEBTORS), "name")
DEBTOR_NAME = Field("name", "firm, company, company name, ticker, reference entity, entity, short name, symbol", "name")
_DEBTS = ("loan", "facility", "contract", "account", "deal", "exposure")
LOAN = Field(
    "loan", ", ".join([*(f"{what} {code}" for what in _DEBTS for code in _CODES), "facility, id, credit"]), "name"
)
LOAN_RATING = Field(
    "rating",
    "grade, internal rating, rating grade, rating class, risk grade, risk rating, credit rating, obligor rating,"
    " borrower rating, current rating, internal grade",
    "group",
)
LOAN_PD = replace(PD, stand_in="rating", otherwise="give ratings and a master scale (--scale)")
_DRAWN = "outstanding, balance, outstanding balance, drawn, drawn amount, drawn balance, current balance"
_DRAWN += ", gross carrying amount, carrying amount, utilised, utilized, utilised amount, utilized amount"
LOAN_AMOUNT = replace(
    EAD,
    aliases=f"exposure at default, ead amount, exposure, exposure amount, total exposure, {_DRAWN}, notional,"
    " principal, loan amount, amount",
    stand_in="drawn",
)
DRAWN = Field("drawn", _DRAWN, "money", NON_NEGATIVE)
UNDRAWN = Field(
    "undrawn",
    "undrawn amount, undrawn amt, undrawn balance, undrawn commitment, undrawn commitments, undrawn limit, unutilised,"
    " unutilized, unutilised amount, unutilized amount, unused, unused amount, unused commitment, unused limit,"
    " unfunded, unfunded amount, unfunded commitment, off balance, off balance sheet",
    "money",
    NON_NEGATIVE,
)
LIMIT = Field(
    "limit",
    "credit limit, facility limit, limit amount, commitment, total commitment, commitment amount, committed amount",
    "money",
    NON_NEGATIVE,
)
CCF = Field("ccf", "credit conversion factor, conversion factor", "rate", PROBABILITY, sizeable=True)
IN_DEFAULT_WORDS = (
    "(?:in )?default(?:ed)?|non[ _-]?performing|npl|npe|npa|(?:credit[ -])?impaired|non[ _-]?accru(?:al|ing)"
    "|(?:written|write|charged?)[ _-]?off|unlikely to pay|utp|bankrupt(?:cy)?|insolven(?:t|cy)"
)
IN_DEFAULT = Field(
    "in_default",
    "defaulted, default flag, default indicator, default status, is default, default, npl, npl flag, non performing",
    domain=whole(0, 1),
    words={f"true|yes|y|x|{IN_DEFAULT_WORDS}": 1, "false|no|n|performing|no[nt][ _-]?(?:in )?default(?:ed)?": 0},
)
STATUS = Field("status", "loan status, credit status, performing status, performance status", "group")
STAGE = Field(
    "stage",
    "ifrs 9 stage, ifrs stage, impairment stage, ecl stage",
    domain=whole(1, 3),
    words={f"(?:stage|s) ?{stage}": stage for stage in (1, 2, 3)},
)
ASSET_CLASS = Field("asset_class", "basel class, basel asset class, exposure class, irb class", "group")
SALES = Field("sales", "annual sales, turnover, annual turnover", "money", NON_NEGATIVE, summed=False)
COLLATERAL = Field("collateral", "fully secured by, collateral type", "group")
MATURITY_DATE = Field("maturity_date", "end date, expiry date, final maturity, final maturity date", "date")
AS_OF = Field(
    "as_of",
    "as of date, reporting date, report date, reference date, snapshot date, cut off date, position date, month end",
    "date",
)
EFFECTIVE_RATE = Field(
    "rate",
    "eir, effective interest rate, effective rate, interest rate, discount rate, coupon",
    "rate",
    Domain(-0.5, 1),
)
REPAYMENT = Field("repayment", "repayment type, amortisation type, amortization type", "group")
MATRIX_LABEL = Field("name", "sector, from, rating, grade", "group", required=False)
TRANSITION = Field("transition", "", "number", NON_NEGATIVE)

SPREAD = Field(
    "spread",
    "cds spread, par spread, running spread, quoted spread, conventional spread, cds, mid, quote, mid spread, px mid,"
    " px last",
    "rate",
    NON_NEGATIVE,
)
TENOR = Field("tenor", "term, maturity", "name")
TIER = Field("tier", "seniority, rank, debt type", "group")
CLAUSE = Field("clause", "doc clause, restructuring, restructuring type", "group")
DETACH = Field("detach", "detaches at, detachment, detachment point", "rate", Domain(0, 1, open_low=True))
ATTACH = Field("attach", "attaches at, attachment, attachment point", "rate", PROBABILITY)
UPFRONT = Field(
    "upfront", "points upfront, upfront points, upfront pts, pts upfront, puf, points", "rate", Domain(-1, 1)
)
COUPON = Field("coupon", "cpn, running coupon, fixed coupon, standard coupon, running", "rate", NON_NEGATIVE)
QUOTE_KIND = Field("kind", "quote type, quote kind, quoted as, quote convention, quoting convention", "group")
QUOTED_ON = Field("quoted_on", "quote date", "date")
RATE = Field("rate", "ois, ois rate, sofr, estr, sonia, swap rate, par rate", "rate")
INSTRUMENT = Field("instrument", "kind, type, instrument type", "group")
HOLIDAY = Field("holiday", "holidays, holiday date", "date")

TRADE_ID = Field("id", "trade id, trade, trade ref, trade no, trade number, deal id, deal, ticket, ref", "name")
REFERENCE_NAME = Field(
    "name",
    "reference entity, ref entity, reference name, entity, ticker, issuer, underlying, credit, short name",
    "name",
)
"""A trade's counterparty is not its name."""
SIDE = Field("side", "buy/sell, b/s, bought/sold, protection, buy/sell protection, direction, long/short", "group")
NOTIONAL = Field("notional", "notional amount, current notional, nominal, face, amount, size, quantity, qty", "money")
BOUGHT = Field(
    "bought", "buy, protection bought, bought protection, notional bought, bought notional, buy notional", "money"
)
SOLD = Field("sold", "sell, protection sold, sold protection, notional sold, sold notional, sell notional", "money")
TRADE_COUPON = replace(COUPON, aliases=f"{COUPON.aliases}, fixed rate, coupon rate, deal spread, contract spread")
END_DATE = Field("maturity", "maturity date, scheduled termination date, end date, expiry, expiry date, mat", "date")
TRADED = Field("traded", "trade date, traded on, deal date, effective date, start date", "date")
TRADE_STATUS = Field("status", "trade status, state", "group")
PRODUCT = Field("product", "product type, instrument, instrument type", "group")
FAULT = Field("fault", "", "name")

MARKET_VALUE = Field(
    "market_value",
    "market cap, market capitalisation, market capitalization, mcap, mkt cap, equity value, market value of equity,"
    " equity",
    "money",
    POSITIVE,
    summed=False,
    unlike="book",
)
DEBT = Field("debt", "total debt, liabilities, total liabilities, book debt", "money", NON_NEGATIVE, summed=False)
EQUITY_VOL = Field(
    "equity_vol",
    "equity volatility, volatility, vol, sigma, annual volatility, annualised volatility, annualized volatility",
    "rate",
    Domain(0, 5, open_low=True),
    sizeable=True,
    unlike="^(?!.*annual).*(?:daily|weekly|monthly)",
)
EXPOSURE = Field("exposure", "ead, exposure at default, notional", "money", NON_NEGATIVE)
"""A firm's. Beside its debt, a balance or an amount could be either."""
PRICE = Field("price", domain=POSITIVE)
SECTOR_CORRELATION = Field("correlation", domain=CORRELATION)

YEAR = Field("year", "period, cohort, cohort year, reporting date, date, jahr", "group")
GRADE = Field("grade", "rating, rating grade, rating class, risk grade, internal rating, class, pool, bucket", "group")
FORECAST_PD = replace(PD, aliases=f"{_PDS}, forecast pd, predicted pd, estimated pd")
"""Beside counts of defaults, a default rate is the observed one."""
_COUNTED = ("obligors", "issuers", "borrowers", "firms", "accounts", "customers")
OBLIGORS = Field(
    "obligors",
    ", ".join([*(f"{who}, number of {who}, no of {who}, n {who}" for who in _COUNTED), "count, n"]),
    domain=whole(0, 1e9),
)
DEFAULTS = Field(
    "defaults",
    "number of defaults, no of defaults, n defaults, default, defaulted, default flag, bad, d",
    domain=whole(0, 1e9),
    words={"true": 1, "yes": 1, "y": 1, "false": 0, "no": 0, "n": 0},
)
SCORE = Field("score", "credit score, risk score, model score, rating score, application score, fico, fico score")

RATED = Field(
    "obligor",
    "obligor id, borrower id, customer id, counterparty id, issuer id, firm id, company id, entity id, client id, lei,"
    " gvkey, borrower, counterparty, customer, issuer, firm, company, entity, client, obligor name, borrower name,"
    " counterparty name, customer name, issuer name, company name, name, ticker, id",
    "name",
)
"""Names change and repeat, so a code comes first. A bare ID may number the rows, and comes last."""
ACTION_DATE = Field(
    "date",
    "rating date, action date, rating action date, effective date, date of rating, valid from, as of, as of date,"
    " reporting date, snapshot date, datum, year, period, quarter, month",
    "date",
)
RATING = Field(
    "rating", "new rating, to rating, rating to, grade, new grade, rating grade, risk grade, internal rating,"
    " credit rating, long term rating, lt rating, rating symbol, current rating, rating class", "group",
)  # fmt: skip
AGENCY = Field("agency", "rating agency, rating agency name, rating system, rating source", "group")
