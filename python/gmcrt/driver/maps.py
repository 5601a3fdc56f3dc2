from gmcrt.driver.threads import MapTotals as MapTotals  # MOVED
