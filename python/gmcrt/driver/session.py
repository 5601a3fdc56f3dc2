from gmcrt.driver.simulate import open_session as open_session  # MOVED
