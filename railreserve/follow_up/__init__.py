"""How the railway has run since an annex was approved."""
