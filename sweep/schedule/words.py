"""The words and symbols by which design offices head their columns, in English and Chinese.

A header means a parameter if it has one of its names or symbols, and no word that is not listed
with it. So "Breaking force" and "Angle to vertical" mean nothing here. The unit must fit as well.
"""

import re
from functools import cache
from typing import NamedTuple


class Vocabulary(NamedTuple):
    names: str
    symbols: str = ""
    """These count as names, in any letter case."""
    beside: str = ""


_ANY = "cable cables stay stays of the value 拉索 斜拉索 索 值"
_STATE = (
    "min max minimum maximum mean design nominal initial final permanent service dead live load "
    "sls uls dl ll measured target 最大 最小 设计 初始 恒载 成桥 实测 目标"
)
_PER_LENGTH = (
    "unit per length metre meter m ft foot linear self total 单位 长度 每米 每延米 延米 线 自"
)

WORDS = {
    "length": Vocabulary("length chord 长 长度 弦长", "l lc l0", "free total 计算 自由 弦向"),
    "tension": Vocabulary(
        "tension force 力 张力 拉力 轴力", "t f n s t0", f"axial tensile chord {_STATE}"
    ),
    "mass": Vocabulary("mass weight density 质量 密度 重 重量", "m w μ", _PER_LENGTH),
    "weight": Vocabulary("weight 重 重量 重力", "w q g", _PER_LENGTH),
    "diameter": Vocabulary(
        "diameter dia od 直径 外径",
        "d ø ⌀ φ de",
        "outer outside external overall pipe sheath duct hdpe pe 护套 外 套管",
    ),
    "inclination": Vocabulary(
        "inclination angle slope theta 倾角 角度 夹角 仰角",
        "θ α",
        "to from with at above horizontal chord deck 水平 水平面 与 倾斜",
    ),
    "axial_stiffness": Vocabulary("stiffness rigidity 刚度", "ea", "axial tensile 轴向 抗拉"),
    "bending_stiffness": Vocabulary("stiffness rigidity 刚度", "ei", "bending flexural 抗弯 弯曲"),
    "modulus": Vocabulary(
        "modulus 模量 弹模", "e es", "elastic elasticity young s youngs steel 弹性 杨氏"
    ),
    "area": Vocabulary(
        "area section 面积 截面积",
        "a as",
        "steel metallic cross sectional nominal total 截面 横 钢 钢丝 公称",
    ),
}
LABELS = Vocabulary(
    "cable stay 索 拉索 斜拉索",
    beside="no nr number id name ref reference mark label designation 号 编号 名称 名 序号",
)
"""For the stays' names. Either kind of word will do, but a header with the first is preferred."""
TOTALS = re.compile(
    r"(?i)((grand|sub)[ -]?)?totals?\b.*|.*\b(sub-?)?totals?:?|(sum|summe|Σ|∑)( of .*|:)?"
    r"|.*(合计|合計|总计|總計|小计|小計|总和).*"
)
STATISTICS = {
    "mean": re.compile(r"(?i)(average|avg\.?|mean|平均值?|均值):?"),
    "min": re.compile(r"(?i)(min\.?|minimum|最小值?):?"),
    "max": re.compile(r"(?i)(max\.?|maximum|最大值?):?"),
}
NOTES = re.compile(r"(?i)(\*|(notes?|remarks?|source|n\.?b)\b|注|备注|说明).*|\D+ \D+", re.DOTALL)


@cache
def _tokens() -> re.Pattern[str]:
    every = " ".join([_ANY, *(text for row in (*WORDS.values(), LABELS) for text in row)])
    chinese = sorted({w for w in every.split() if w[0] >= "\u4e00"}, key=len, reverse=True)
    return re.compile("|".join([*chinese, r"[a-z]0|[a-z]+|\d+|[^\W_]|⌀"]))


def meanings(text: str) -> list[str]:
    """The parameters that a header's words may mean. One number, as in "Force 2", is free."""
    words = set(_tokens().findall(re.sub(r"(?<![a-z])\d+|[1-9]\d*", " ", text.casefold(), count=1)))
    return [
        name
        for name, row in WORDS.items()
        if words & (own := {*row.names.split(), *row.symbols.split()})
        and words <= {*own, *row.beside.split(), *_ANY.split()}
    ]


def label_rank(text: str) -> int:
    """2 for a header such as "Stay no.", 1 for "No.", and 0 for one that heads no names."""
    words, names = set(_tokens().findall(text.casefold())), set(LABELS.names.split())
    return bool(words) * (words <= names.union(LABELS.beside.split())) * (1 + bool(words & names))
