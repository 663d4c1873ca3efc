import shlex

import pytest

from harness.support.passwords import hide_passwords, passwords_in

SECRET = "hunter2x"
LINES = [
    "db --user ann --password § {query}",
    "db --password=§ --verbose",
    "mysql -p§",
    "stardog query -p § db",
    "db -password § --db-pass § --api-key § --token=§ --key § --clientSecret §",
    "java -Dx.password=§ -Djavax.net.ssl.trustStorePassword=§ -Xmx2g -jar a.jar",
    "env PGPASSWORD=§ MYSQL_PWD=§ AWS_SECRET_ACCESS_KEY=§ PGUSER=ann psql",
    "docker run -e DB_PASSWORD=§ --env=API_TOKEN=§ image",
    "db postgresql://ann:§@localhost:5432/d ann:§@localhost --url=http://ann:§@localhost/",
    "db 'jdbc:postgresql://localhost/d?user=ann&password=§&ssl=true'",
    "db 'jdbc:sqlserver://localhost;user=ann;password=§;encrypt=true'",
    "db jdbc:oracle:thin:ann/§@localhost:1521:d",
    "curl -u ann:§ --user ann:§ -uann:§ --user=ann:§ -su ann:§ http://localhost/",
    "curl -H 'Authorization: Bearer §' -H 'Authorization: Basic §' -H 'X-Api-Key: §'",
    "curl 'http://localhost/sparql?apikey=§&format=json' -d 'user=ann&password=§'",
    """curl -d '{"user": "ann", "password": "§"}'""",
    "stardog query -u ann -p § d",
    "mysql -uann -p§ d",
    "psql 'host=localhost password=§ dbname=d'",
]


@pytest.mark.parametrize("line", LINES)
@pytest.mark.parametrize("shells", [0, 1, 2])
def test_only_the_secret_is_hidden(line, shells):
    def arguments(secret):
        text = line.replace("§", secret)
        for _ in range(shells):
            text = shlex.join(["sh", "-c", f"cd /srv && {text} | cat"])
        return shlex.split(text)

    assert hide_passwords(arguments(SECRET)) == arguments("***")
    assert SECRET in passwords_in(arguments(SECRET))


@pytest.mark.parametrize(
    ("arguments", "secret", "shown"),
    [
        (["--password", "two words"], "two words", "***"),
        (["--password=a&b;c d"], "a&b;c d", "--password=***"),
        (["--password", "$ECRET"], "$ECRET", "***"),
        (["-c", "PGPASSWORD='a b;c' psql; ls"], "a b;c", "PGPASSWORD='***' psql; ls"),
        (["-c", r'db --password "a\"b" x'], 'a"b', 'db --password "***" x'),
        (
            ["-c", "connect(user='ann', password='a b')"],
            "a b",
            "connect(user='ann', password='***')",
        ),
        (["http://ann:p@ss/w%40@localhost/"], "p@ss/w@", "http://ann:***@localhost/"),
    ],
)
def test_awkward_secrets(arguments, secret, shown):
    assert hide_passwords(arguments)[-1] == shown
    assert secret in passwords_in(arguments)


@pytest.mark.parametrize(
    "line",
    [
        "db --password-file /run/pw --max-tokens 5 --sort-key name --no-password {query}",
        "db --single-pass data.nt --bypass cache --auth basic --author ann --password --verbose",
        "python -u run.py -p owl2rl",
        "java -cp a.jar:lib/b@1.jar Main",
        "psql -U ann -p 5432 -h localhost",
        "docker run -u 1000:1000 -p 8080:80 image:tag@sha256:abc",
        "python -u run.py http://localhost:8080/a@b mailto:ann@example.org",
        """sh -c 'mkdir -p out; PGPASSWORD="$SECRET" psql; db --token "$(cat token)"'""",
    ],
)
def test_other_arguments_stay_readable(line):
    assert hide_passwords(shlex.split(line)) == shlex.split(line)
