"""The reports that the equations come from."""

HASSAN = (
    "Md. A. Hassan, Comparison of Roughness Parameters between Experimental Results and "
    "Kobzar's Theoretical Method, KfK 2631 (1978)"
)
BAUMANN = (
    "W. Baumann, K. Rehme, Geometrieabhängigkeit des Rauhigkeitsparameters von "
    "Rechteckrauhigkeiten, KFK 2131 (1975)"
)
MEYER_1980 = (
    "L. Meyer, Velocity Distribution and Pressure Loss at Three-Dimensional Roughnesses, "
    "KfK 3026 (1980)"
)
MEYER_1981 = "L. Meyer, Velocity and Temperature Profiles in Rough Annuli, KfK 3163 (1981)"
BECKENBACH = (
    "J. W. Beckenbach, L. R. Glicksman, W. M. Rohsenow, Forced Cooling of Underground Electric "
    "Power Transmission Lines, Part III, MIT-EL 74-005 (1974)"
)
HAN = (
    "Second-hand: J. C. Han, J. Heat Transfer 110, 321 (1988); with J. S. Park, Int. J. Heat Mass "
    "Transfer 31, 183 (1988); with Y. M. Zhang and C. P. Lee, J. Heat Transfer 113, 590 (1991)"
)
