"""What every layer shares: records, calendars, months, sectors, units and notices."""
