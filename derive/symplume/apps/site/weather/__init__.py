"""From the weather that a user has to the hours that the model takes.

`read.read_weather` takes these steps:

1. One reader in `formats` turns the file into `reports.Reports`, in SI.
2. `hourly` puts the reports in the site's standard time, and makes one of each hour.
3. `classify` finds each hour's stability class.
4. `usable` sets the calm and the missing hours aside.
5. `placeholders` questions the zeros that may stand for missing values.
"""
