"""The RCC8 relation that a DE-9IM matrix stands for."""


def by_matrix(matrix):
    """The relation that a DE-9IM matrix stands for."""
    interiors, boundaries, beyond, short = (matrix[n] != "F" for n in (0, 4, 2, 6))
    if not interiors:
        return "EC" if boundaries else "DC"
    if beyond == short:
        return "PO" if beyond else "EQ"
    return ("TPP" if boundaries else "NTPP") + ("i" if beyond else "")
