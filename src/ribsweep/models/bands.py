"""Written by scripts/fit_consensus.py: the factors on a tube's friction that span 90% of series."""

BANDS = {
    "kobzar": (0.76, 1.8743),
    "kobzar_hassan1": (0.6288, 1.5467),
    "kobzar_hassan2": (0.5823, 1.6089),
    "kobzar_hassan3": (0.5838, 1.4933),
    "baumann_rehme": (0.5756, 1.4092),
    "baumann_rehme_70": (0.5315, 1.3837),
    "dalle_donne_meyer": (0.6095, 1.5949),
    "webb": (0.1407, 1.451),
    "han": (0.2022, 1.2557),
    "consensus": (0.649, 1.494),
}
