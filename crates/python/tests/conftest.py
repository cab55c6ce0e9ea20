import os
import sys

import pytest


@pytest.fixture(scope="session")
def spark(tmp_path_factory):
    """A master and two workers on loopback, with each executor in a process of its own."""
    from pyspark.find_spark_home import _find_spark_home
    from pyspark.sql import SparkSession

    scratch = tmp_path_factory.mktemp("spark")
    # Workers write under SPARK_HOME, so they get one that is not in site-packages.
    home = tmp_path_factory.mktemp("spark-home")
    for entry in os.scandir(_find_spark_home()):
        (home / entry.name).symlink_to(entry.path)
    os.environ.update(
        SPARK_HOME=str(home),
        SPARK_LOCAL_IP="127.0.0.1",
        SPARK_LOCAL_HOSTNAME="127.0.0.1",
        SPARK_SCALA_VERSION="2.13",
        PYSPARK_PYTHON=sys.executable,
    )
    session = (
        SparkSession.builder.master("local-cluster[2,1,1024]")
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.driver.bindAddress", "127.0.0.1")
        .config("spark.ui.enabled", "false")
        .config("spark.ui.showConsoleProgress", "false")
        .config("spark.master.rest.enabled", "false")
        .config("spark.scheduler.minRegisteredResourcesRatio", "1")
        .config("spark.task.maxFailures", "1")
        .config("spark.sql.session.timeZone", "UTC")
        .config("spark.sql.execution.arrow.maxRecordsPerBatch", "100")
        .config("spark.sql.warehouse.dir", str(scratch / "warehouse"))
        .config("spark.local.dir", str(scratch))
        .getOrCreate()
    )
    yield session
    session.stop()
