# The words of report.html and report.md, outside any section.
language: en
pricing_kicker: Risk analysis and pricing
portfolio_kicker: Portfolio factsheet
study_kicker: Risk analysis
warning: Warning
warnings: Warnings
contents: Contents
footer: Made by catspec {version} from the spec {hash}.
continued: "{title}, continued"
