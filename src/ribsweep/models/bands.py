"""Written by scripts/fit_bands.py: q for each end, and k, in λ exp(q λᵏ)."""

BANDS = {
    "kobzar": (-0.5378, 1.5043, 0.4),
    "kobzar_hassan1": (-0.8987, 0.9237, 0.45),
    "kobzar_hassan2": (-1.5428, 1.2808, 0.6),
    "kobzar_hassan3": (-0.9822, 0.9548, 0.5),
    "baumann_rehme": (-0.7182, 0.5877, 0.3),
    "baumann_rehme_70": (-0.7951, 0.5587, 0.3),
    "dalle_donne_meyer": (-0.6235, 0.7283, 0.35),
    "webb": (-2.0112, 0.6004, 0.3),
    "han": (-1.9938, 0.3105, 0.2),
    "consensus": (-0.7123, 0.745, 0.4),
    "baumann_rehme_matrix": (-0.631, 0.6785, 0.35),
    "pooled": (-0.7076, 0.7745, 0.45),
}
