"""What the paper prints, as text so that the last digit is known, and where it is wrong."""

from xlcredit.templates.kit.page import Errata

SIMULATED = "~"  # after a figure of Figures 11 to 13 that is right only to within the paper's simulation error

# By correlation and order: the normal and the t copula's loss, their errors in percent, and the percent difference.
FIGURE_11 = {
    (0, 1): ("0.1265~", "0.1207~", "0.059", "0.059", "-5"),
    (0, 2): ("0.0121", "0.0167", "0.206", "0.169", "38"),
    (0, 3): ("0.0006", "0.0017", "0.898", "0.566", "185~"),
    (0.2, 1): ("0.1151", "0.1094~", "0.066", "0.063", "-5"),
    (0.2, 2): ("0.0205", "0.0239", "0.155", "0.137", "17"),
    (0.2, 3): ("0.0033~", "0.0051", "0.380", "0.155", "55~"),
    (0.5, 1): ("0.0934", "0.0888", "0.072", "0.071", "-5"),
    (0.5, 2): ("0.0305", "0.0318", "0.131", "0.129", "4"),
    (0.5, 3): ("0.011", "0.0127", "0.231", "0.197", "15~"),
}
# By tranche, the same five.
FIGURE_12 = {
    (0, 0.05): ("2256300~", "2012200~", "0.14", "0.23", "-11~"),
    (0.05, 0.1): ("533020~", "601630~", "0.63", "0.66", "13"),
    (0.1, 0.15): ("146160~", "221120~", "1.37", "1.06", "51~"),
    (0.15, 0.2): ("41645~", "90231~", "1.70", "1.62", "117~"),
    (0.2, 1): ("16188~", "59042~", "4.94", "2.79", "265~"),
}
# By measure, a row per tranche: the normal copula, the t copula, and the percent difference.
FIGURE_13 = {
    "var": [
        ("5000000", "5000000", "0"),
        ("850000", "2150000", "153"),
        ("0", "0", "0"),
        ("0", "0", "0"),
        ("0", "0", "0"),
    ],
    "es": [
        ("5000000", "5000000", "0"),
        ("3119812~", "4278209~", "37"),
        ("600480~", "1583187~", "164"),
        ("124750~", "584986~", "369~"),
        ("32747~", "339124~", "936~"),
    ],
}

# The first and last series of each portfolio, and its dof from asset returns and from equity returns.
FIGURE_2 = {
    "30-name DJIA": ((1, 30), "12", "13"),
    "First 10 names": ((1, 10), "8", "9"),
    "Middle 10 names": ((11, 20), "10", "10"),
    "Last 10 names": ((21, 30), "9", "9"),
}
FIGURE_4 = {
    "20 high-yield names": ((1, 20), "15", "16"),
    "Names 1-5": ((1, 5), "15", "13"),
    "Names 6-10": ((6, 10), "14", "12"),
    "Names 11-15": ((11, 15), "10", "10"),
    "Names 16-20": ((16, 20), "13", "15"),
}
# In the text: the series, and the largest and the mean gap between the correlations of asset and of equity returns.
CORRELATION_GAPS = {"DJIA": (30, 0.046, 0.011), "High-yield names": (20, 0.067, 0.016)}
# By ticker: m, H and the dof of daily returns, and then of monthly ones.
FIGURE_6 = {
    "AA": ("-0.00014", "4119", "4.8", "0.011", "231", "4.9"),
    "AXP": ("0.00062", "3455", "5.6", "0.026", "285", "4.6"),
    "T": ("-0.00012", "6304", "3.4", "0.0046", "242", "4.6"),
    "BA": ("0.00012", "5432", "4.0", "0.011", "245", "8.1"),
    "CAT": ("0.00014", "4027", "4.8", "0.012", "180", "10.2"),
    "C": ("0.0010", "3021", "6.2", "0.029", "162", "7.9"),
    "KO": ("0.00042", "5702", "5.2", "0.019", "339", "4.2"),
    "DD": ("0.00014", "4910", "5.1", "0.0082", "206", ">100"),
    "EK": ("-0.000011", "6338", "4.0", "0.0045", "301", "5.3"),
    "XOM": ("0.00035", "7768", "5.8", "0.010", "612", "27.4"),
    "GE": ("0.00081", "6427", "6.1", "0.018", "281", "144.2"),
    "GM": ("-0.000013", "3409", "7.5", "0.0053", "149", "11.1"),
    "HD": ("0.0011", "3658", "5.2", "0.023", "182", "18.3"),
    "HON": ("0.00051", "5118", "3.9", "0.018", "312", "3.2"),
    "HWP": ("0.00086", "2667", "4.7", "0.020", "106", "10.1"),
    "IBM": ("0.00018", "4536", "4.0", "0.0089", "134", "31.1"),
    "INTC": ("0.0015", "2214", "5.3", "0.032", "97", "7.7"),
    "IP": ("-0.00021", "4534", "4.7", "0.0031", "229", "4.7"),
    "JPM": ("0.00015", "5410", "4.0", "0.012", "273", "4.7"),
    "JNJ": ("0.00055", "5137", "7.1", "0.014", "206", ">100"),
    "MCD": ("0.00031", "5431", "5.5", "0.013", "236", ">100"),
    "MRK": ("0.00056", "4649", "6.5", "0.016", "188", "22.2"),
    "MSFT": ("0.0011", "2870", "5.9", "0.027", "129", "6.0"),
    "MMM": ("0.00018", "8776", "3.7", "0.0083", "541", "4.5"),
    "MO": ("0.00052", "5845", "3.4", "0.012", "193", "6.1"),
    "PG": ("0.00049", "6144", "4.8", "0.016", "388", "4.1"),
    "SBC": ("0.00045", "5911", "4.4", "0.010", "295", "10.9"),
    "UTX": ("0.00047", "5974", "4.4", "0.020", "336", "4.6"),
    "WMT": ("0.00051", "3942", "4.9", "0.016", "185", "14.8"),
    "DIS": ("0.00025", "5039", "4.5", "0.0097", "214", "9.3"),
}
# By the basket's first and last series: the dof with t margins, daily and monthly, and then with empirical ones.
FIGURE_7 = {
    (1, 5): ("8", "7", "8", "6"),
    (6, 10): ("10", "12", "9", "10"),
    (11, 15): ("9", "7", "8", "6"),
    (16, 20): ("8", "8", "7", "5"),
    (21, 25): ("9", "6", "8", "5"),
    (26, 30): ("8", "7", "7", "5"),
    (1, 10): ("10", "10", "10", "8"),
    (11, 20): ("10", "11", "10", "8"),
    (21, 30): ("9", "8", "9", "6"),
}

ERRATA: Errata = {
    "E1": (
        "Figures 11 and 12",
        "The paper does not say when losses are paid. Figure 11 fits payment at the default time, "
        "and Figure 12 payment at the end of each year. Neither fits the other's rule.",
    ),
    "E2": (
        "Figure 13",
        "The losses are not discounted, though the text carries the interest rate over. The expected "
        "shortfall is the mean of the worst 5% of outcomes, which for lumpy losses is not the mean beyond VaR.",
    ),
    "E3": (
        "Figure 11",
        "The standard error of 0.155% for the third default under the t copula, at a correlation of 20%, "
        "repeats another cell. Ten million paths give 0.333%.",
    ),
    "E4": (
        "Figure 6",
        "H is a precision, 1 / scale^2. The text divides x - m by the root of H, where it must multiply.",
    ),
    "E5": (
        "Likelihood of a margin",
        "A margin's likelihood lacks the Jacobian, the root of H, without which it has no maximum in H.",
    ),
    "E6": (
        "Map to the unit interval",
        "Returns are mapped to uniforms by the t distribution function, not by its inverse as printed.",
    ),
    "E7": (
        "Equations (3), (4) and (8)",
        "In (4), the power of nu pi must be d/2, not 1/2. All three leave the bracket of Gamma(nu/2) open.",
    ),
    "E8": (
        "Equation (5)",
        "Ranks over n send the largest return to 1, whose t quantile is infinite. They are divided by n + 1 here.",
    ),
    "E9": (
        "Sample of Figures 5 to 7",
        "January 1991 to December 2001 is eleven years, but 2,526 daily and 119 monthly returns are ten.",
    ),
    "E10": (
        "Equation (7)",
        "No value of gamma is printed, so it is an input. A larger one rejects fewer degrees of freedom.",
    ),
    "E11": (
        "Figures 3 and 6",
        "Soletron is Solectron. GE's monthly dof is printed as 144.2, and others above 100 as >100.",
    ),
}
