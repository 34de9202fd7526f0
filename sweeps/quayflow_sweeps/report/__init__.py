"""From a results folder to findings, figures and tables, and to one page that shows them."""
