"""A small problem whose answers can be worked by hand, for tests of the problems' tools."""

TEXT = """\
---
title: A rate & its bound
kind: calculation
minutes: 10
formulas: [eq-weibull]
---

## Numbers

```python
## a comment that looks like a heading
failures = vary(4, range(3, 12))
hours = vary(12_500, range(10_100, 90_000, 100))
rate = failures / hours
bound = tables.chi_square(0.9, 2 * failures) / (2 * hours)
```

## Statement

There were <<failures>> failures in $S = <<hours>>$ hours, with $0 < t$.

## Part a

Estimate the mean life.

### Solution

It is $$S / r = <<1 / rate>>.$$ See equation {eq}`eq-weibull`.

### Marks

- 2: the quotient,
  <<1 / rate:,.0f>>

### Answers

```python
answer("Mean life", 1 / rate, "hours", mistakes={"This is the rate.": rate})
```

## Part b

Bound the rate.

### Solution

The bound is <<bound:.2e>>.

### Marks

- 1: the quantile
- 2: the bound

### Answers

```python
answer("Bound", bound)
answer("Verdict", "=met")
```

### Mistakes

- Taking $r$ degrees of freedom.
"""


def write(folder, name="03-9-rate.md", text=TEXT):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name
